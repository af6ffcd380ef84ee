-- Records that no event tells of. They are here so that a backup has them.
CREATE TABLE attachments (
    id      text  PRIMARY KEY,
    unit    text,
    record  text,
    body    jsonb NOT NULL,
    content bytea NOT NULL
);
ALTER TABLE attachments ALTER content SET STORAGE EXTERNAL;  -- photos are packed already
CREATE INDEX attachments_by_unit ON attachments (unit);
CREATE INDEX attachments_by_record ON attachments (record);
