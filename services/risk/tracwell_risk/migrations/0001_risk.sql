-- One row per failure, with what it cost. A null is a value that was not recorded.
CREATE TABLE losses (
    distance       text COLLATE "C" NOT NULL,
    id             text COLLATE "C" NOT NULL,
    substation     text COLLATE "C",
    asset          text COLLATE "C",
    type           text COLLATE "C",
    defect_group   text,
    day            date NOT NULL,
    outage_hours   double precision,
    delayed_trains double precision,
    delay_hours    double precision,
    loss_tkm       double precision,
    PRIMARY KEY (distance, id)
);

-- Today's risks, one row per scope. An empty name stands for "the whole of the level above".
CREATE TABLE risks (
    distance   text  COLLATE "C" NOT NULL,
    substation text  COLLATE "C" NOT NULL,
    concern    boolean NOT NULL,  -- whether any of them calls for action
    body       jsonb NOT NULL,
    PRIMARY KEY (distance, substation)
);

-- What resource last said of each asset's wear, and of each type's lifetime law.
CREATE TABLE wear (
    number   bigint PRIMARY KEY,
    distance text   COLLATE "C" NOT NULL,
    revision bigint NOT NULL,
    body     jsonb  NOT NULL
);
CREATE INDEX wear_by_distance ON wear (distance);

CREATE TABLE laws (
    type     text   COLLATE "C" PRIMARY KEY,
    revision bigint NOT NULL,
    body     jsonb  NOT NULL
);

-- What the whole network tells each distance: its rate of failures, and the hazard model.
CREATE TABLE network (
    name text  PRIMARY KEY,
    body jsonb NOT NULL
);

-- Written by chores: each distance's evidence for the hazard model, and its assets' risks.
CREATE TABLE exposures (
    distance text  COLLATE "C" PRIMARY KEY,
    body     jsonb NOT NULL
);

CREATE TABLE asset_risks (
    number      bigint PRIMARY KEY,
    distance    text   COLLATE "C" NOT NULL,
    substation  text   COLLATE "C" NOT NULL,
    asset       text   COLLATE "C" NOT NULL,
    risk        double precision,
    probability double precision,
    severity    double precision NOT NULL,
    body        jsonb  NOT NULL
);
CREATE INDEX asset_risks_by_place ON asset_risks (distance, substation);
CREATE INDEX asset_risks_worst_first ON asset_risks (risk DESC NULLS LAST, distance, substation, asset);

-- Cases hold people's decisions, so they are a record and no part of the projection.
CREATE TABLE cases (
    id       text    PRIMARY KEY,
    distance text    COLLATE "C" NOT NULL,
    is_open  boolean NOT NULL,
    opened   date    NOT NULL,
    body     jsonb   NOT NULL
);
CREATE INDEX cases_by_distance ON cases (distance, is_open);
