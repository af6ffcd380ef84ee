-- A retracted reading keeps its row, with no value, so that an older revision cannot return.
CREATE TABLE readings (
    number    bigint           NOT NULL,
    at        timestamptz      NOT NULL,
    revision  bigint           NOT NULL,
    value     double precision,
    parameter text             COLLATE "C" NOT NULL,
    PRIMARY KEY (number, parameter, at)
);

-- Each asset's condition today. Any other day's is worked out from the readings on request.
CREATE TABLE conditions (
    number     bigint PRIMARY KEY,
    distance   text   COLLATE "C" NOT NULL,
    substation text   COLLATE "C" NOT NULL,
    asset      text   COLLATE "C" NOT NULL,
    type       text   COLLATE "C" NOT NULL,
    state      text   NOT NULL,
    body       jsonb  NOT NULL,
    UNIQUE (distance, substation, asset)
);
