-- The tables that every service has. A service's own migrations add its projection.

-- The record of what this service has published, and its outbox.
CREATE TABLE journal (
    topic          text        NOT NULL,
    sequence       bigint      NOT NULL CHECK (sequence > 0),
    id             uuid        NOT NULL DEFAULT gen_random_uuid(),
    type           text        NOT NULL,
    key            text        NOT NULL,
    recorded_at    timestamptz NOT NULL DEFAULT now(),
    actor          text        NOT NULL,
    correlation_id text,
    causation_id   text,
    data           bytea       NOT NULL,  -- zlib-compressed JSON
    PRIMARY KEY (topic, sequence)
);
ALTER TABLE journal ALTER data SET STORAGE EXTERNAL;

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION '% is append-only', TG_TABLE_NAME;
END $$;

CREATE TRIGGER journal_is_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON journal
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

-- An appender holds its topic's row until it commits, so numbers appear in order, without gaps.
CREATE TABLE journal_heads (
    topic    text   PRIMARY KEY,
    sequence bigint NOT NULL
);

CREATE TABLE relayed (
    topic    text   PRIMARY KEY,
    sequence bigint NOT NULL
);

-- Which upstream events have been handled or parked. Partitions deliver out of order, hence ranges.
CREATE TABLE inbox (
    topic   text           PRIMARY KEY,
    handled int8multirange NOT NULL
);

CREATE TABLE parked (
    id        text        PRIMARY KEY,  -- a digest of the message, so that a repeat parks once
    topic     text        NOT NULL,
    envelope  text        NOT NULL,     -- key and headers as JSON text: jsonb refuses some bytes
    data      bytea       NOT NULL,
    reason    text        NOT NULL,
    parked_at timestamptz NOT NULL DEFAULT now()
);

-- What the journal last said on each subject. A rebuild keeps it, and so announces nothing twice.
CREATE TABLE announced (
    kind    text  NOT NULL,
    subject text  COLLATE "C" NOT NULL,
    value   jsonb NOT NULL,
    PRIMARY KEY (kind, subject)
);

-- The day and the settings for which every result was last worked out.
CREATE TABLE settled (
    single   boolean PRIMARY KEY DEFAULT true CHECK (single),
    day      date,
    settings text
);
INSERT INTO settled DEFAULT VALUES;

-- The latest revision of each record that the service follows. A retracted record keeps its row,
-- with no body, so that an older revision cannot bring it back by arriving late.
CREATE TABLE facts (
    collection text   NOT NULL,
    key        text   COLLATE "C" NOT NULL,
    revision   bigint NOT NULL,
    distance   text   COLLATE "C",
    substation text   COLLATE "C",
    asset      text   COLLATE "C",
    number     bigint,
    type       text   COLLATE "C",
    at         timestamptz,
    body       jsonb,
    PRIMARY KEY (collection, key)
);
CREATE INDEX facts_by_place ON facts (collection, distance, substation, asset);
CREATE INDEX facts_by_asset ON facts (number, collection) WHERE number IS NOT NULL;
CREATE INDEX facts_by_type ON facts (collection, type) WHERE type IS NOT NULL;

-- Slow work that follows from events, left for later so that it never holds up the consumer.
CREATE TABLE chores (
    id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    kind    text   NOT NULL,
    subject text   COLLATE "C" NOT NULL,
    lane    int    NOT NULL,
    since   timestamptz,  -- the earliest time of a fact that changed
    cause   jsonb  NOT NULL,
    fault   text          -- why it is parked
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
CREATE INDEX chores_by_lane ON chores (kind, lane, id) WHERE fault IS NULL;
