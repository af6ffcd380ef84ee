-- The parameters that a protocol holds, named once for all that hold the same. Two imports may
-- each add one layout, so that neither waits for the other.
CREATE TABLE layouts (
    layout     int    GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    parameters text[] NOT NULL
);
CREATE INDEX layouts_by_parameters ON layouts USING hash (parameters);

INSERT INTO layouts (parameters)
SELECT DISTINCT ARRAY(SELECT jsonb_object_keys(readings)) FROM protocols;

ALTER TABLE protocols RENAME TO protocols_as_json;
ALTER INDEX protocols_pkey RENAME TO protocols_as_json_pkey;

CREATE TABLE protocols (
    number   bigint      NOT NULL,
    at       timestamptz NOT NULL,
    sequence bigint      NOT NULL,  -- the last event on the measurements topic that changed it
    layout   int         NOT NULL,
    readings bytea       NOT NULL,  -- big-endian doubles, in the order of its layout
    earlier  bigint[],              -- the events before that one
    PRIMARY KEY (number, at)
);

INSERT INTO protocols
SELECT number, at, sequences[cardinality(sequences)], layout,
       (SELECT coalesce(string_agg(float8send(value::float8), '' ORDER BY place), '')
        FROM jsonb_each(readings) WITH ORDINALITY AS reading (name, value, place)),
       nullif(trim_array(sequences, 1), '{}')
FROM protocols_as_json JOIN layouts ON parameters = ARRAY(SELECT jsonb_object_keys(readings));

DROP TABLE protocols_as_json;
