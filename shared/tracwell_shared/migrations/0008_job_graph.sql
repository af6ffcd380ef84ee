-- The last report of each service that this one follows: how far its results are complete.
CREATE TABLE progress (
    topic    text   PRIMARY KEY,
    revision bigint NOT NULL,
    through  jsonb  NOT NULL
);

-- A job that used to skip its debounce was dated at minus infinity.
UPDATE chores SET queued = now() WHERE NOT isfinite(queued);

-- Events that are published together are compressed together. Older rows keep their own data.
CREATE TABLE journal_blocks (
    topic text   NOT NULL,
    block bigint NOT NULL,  -- the sequence of its first event
    data  bytea  NOT NULL,  -- zstd: the events' JSON, one to a line
    PRIMARY KEY (topic, block)
);
ALTER TABLE journal_blocks ALTER data SET STORAGE EXTERNAL;
CREATE TRIGGER journal_blocks_are_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON journal_blocks
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE journal ALTER data DROP NOT NULL, ADD block bigint;
