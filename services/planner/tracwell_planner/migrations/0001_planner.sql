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

CREATE TABLE asset_risks (
    number   bigint PRIMARY KEY,
    distance text   COLLATE "C" NOT NULL,
    revision bigint NOT NULL,
    body     jsonb  NOT NULL
);
CREATE INDEX asset_risks_by_distance ON asset_risks (distance);

CREATE TABLE laws (
    type     text   COLLATE "C" PRIMARY KEY,
    revision bigint NOT NULL,
    body     jsonb  NOT NULL
);

-- Written by chores.
CREATE TABLE drafts (
    distance text  COLLATE "C" PRIMARY KEY,
    body     jsonb NOT NULL
);

CREATE TABLE intervals (
    type text  COLLATE "C" PRIMARY KEY,
    body jsonb NOT NULL
);

-- People's decisions: a record, and no part of the projection.
CREATE TABLE means (
    distance text  COLLATE "C" PRIMARY KEY,
    body     jsonb NOT NULL
);

CREATE TABLE plans (
    distance text  COLLATE "C" NOT NULL,
    version  int   NOT NULL,
    body     jsonb NOT NULL,
    PRIMARY KEY (distance, version)
);
CREATE TRIGGER plans_are_fixed BEFORE UPDATE OR DELETE OR TRUNCATE ON plans
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE orders (
    distance text  COLLATE "C" NOT NULL,
    id       text  COLLATE "C" NOT NULL,
    body     jsonb NOT NULL,
    PRIMARY KEY (distance, id)
);
