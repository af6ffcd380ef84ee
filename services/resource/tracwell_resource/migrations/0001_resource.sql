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
    state      text   NOT NULL,  -- or out_of_service
    d          double precision,
    urgent     boolean NOT NULL,
    stale      boolean NOT NULL,
    measured   date,
    folded     text   COLLATE "C" NOT NULL,  -- its names, for searching
    body       jsonb  NOT NULL,
    UNIQUE (distance, substation, asset)
) WITH (fillfactor = 70);

-- Written by chores, some time after the condition.
CREATE TABLE outlooks (
    number bigint PRIMARY KEY,
    body   jsonb  NOT NULL
);

CREATE TABLE lifetimes (
    type text  COLLATE "C" PRIMARY KEY,
    body jsonb NOT NULL
);

-- Wear accumulated up to an instant, so that a new reading need not sum a whole life again.
CREATE TABLE checkpoints (
    number bigint      NOT NULL,
    until  timestamptz NOT NULL,
    basis  text        NOT NULL,  -- a digest of the constants and the life that it holds for
    body   jsonb       NOT NULL,
    PRIMARY KEY (number, until)
);

-- Consumption month by month, kept so that a new reading adds a point and does not redo them all.
CREATE TABLE wear (
    number bigint PRIMARY KEY,
    basis  text   NOT NULL,  -- a digest of the limits and settings that it holds for
    points jsonb  NOT NULL
);
