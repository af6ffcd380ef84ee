-- Ingest only asks whether a reading is new, so it keeps one row per asset and time.
CREATE TABLE protocols (
    number    bigint      NOT NULL,
    at        timestamptz NOT NULL,
    readings  jsonb       NOT NULL,  -- value by parameter
    sequences bigint[]    NOT NULL,  -- the events on the measurements topic that changed it
    PRIMARY KEY (number, at)
);

-- The same index into the journal for every other kind of fact.
CREATE TABLE revisions (
    collection text   NOT NULL,
    key        text   COLLATE "C" NOT NULL,
    sequence   bigint NOT NULL,
    PRIMARY KEY (collection, key, sequence)
);

CREATE INDEX journal_by_import ON journal (correlation_id);

-- Who sent what: a record, and no part of the projection.
CREATE TABLE imports (
    id              text        PRIMARY KEY,
    at              timestamptz NOT NULL DEFAULT clock_timestamp(),
    author          text        NOT NULL,
    distances       text[]      NOT NULL,  -- an empty name stands for the whole network
    idempotency_key text,
    fingerprint     text,
    body            jsonb       NOT NULL,
    UNIQUE (author, idempotency_key)
);
CREATE INDEX imports_newest_first ON imports (at DESC);
