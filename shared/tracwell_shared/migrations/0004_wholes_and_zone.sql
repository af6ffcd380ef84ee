-- Imports whose events make sense only together, with their sequences by topic.
CREATE TABLE wholes (
    correlation_id text PRIMARY KEY,
    parts          text NOT NULL
);

-- Parts of such an import that have come, and wait for the rest.
CREATE TABLE waiting (
    topic    text   NOT NULL,
    sequence bigint NOT NULL,
    parts    text   NOT NULL,
    headers  text   NOT NULL,  -- as JSON text: jsonb refuses some bytes
    data     bytea  NOT NULL,
    PRIMARY KEY (topic, sequence)
);

-- Every time zone that the data has been kept in; the last is in force.
ALTER TABLE settled ADD zones text[] NOT NULL DEFAULT '{}';
UPDATE settled SET zones = ARRAY[split_part(settings, ' ', 1)] WHERE settings IS NOT NULL;
