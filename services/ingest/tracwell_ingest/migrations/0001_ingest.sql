-- Ingest only asks whether a reading is new, so it keeps one row per asset and time.
CREATE TABLE protocols (
    number   bigint      NOT NULL,
    at       timestamptz NOT NULL,
    readings jsonb       NOT NULL,  -- value by parameter
    PRIMARY KEY (number, at)
);
