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
    body       jsonb NOT NULL,
    PRIMARY KEY (distance, substation)
);
