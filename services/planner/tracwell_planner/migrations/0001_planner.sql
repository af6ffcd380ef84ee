-- What resource last said of each asset. No body: the asset was retracted.
CREATE TABLE conditions (
    number   bigint PRIMARY KEY,
    distance text   COLLATE "C" NOT NULL,
    revision bigint NOT NULL,
    body     jsonb
);
CREATE INDEX conditions_by_distance ON conditions (distance);

CREATE TABLE forecasts (
    number   bigint PRIMARY KEY,
    distance text   COLLATE "C" NOT NULL,
    revision bigint NOT NULL,
    body     jsonb  NOT NULL
);
CREATE INDEX forecasts_by_distance ON forecasts (distance);

-- What risk last said of each scope. An empty name stands for "the whole of the level above".
CREATE TABLE concerns (
    distance   text   COLLATE "C" NOT NULL,
    substation text   COLLATE "C" NOT NULL,
    revision   bigint NOT NULL,
    body       jsonb  NOT NULL,
    PRIMARY KEY (distance, substation)
);

CREATE TABLE recommendations (
    number     bigint PRIMARY KEY,
    distance   text   COLLATE "C" NOT NULL,
    substation text   COLLATE "C" NOT NULL,
    asset      text   COLLATE "C" NOT NULL,
    body       jsonb  NOT NULL,
    UNIQUE (distance, substation, asset)
);
