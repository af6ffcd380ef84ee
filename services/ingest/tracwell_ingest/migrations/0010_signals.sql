-- The parameters of each unit that have come as arrays of samples. The samples are in the journal.
CREATE TABLE signals (
    number    bigint NOT NULL,
    parameter text   NOT NULL,
    PRIMARY KEY (number, parameter)
);

-- The catalogue has a new edition.
UPDATE settled SET day = NULL;
