-- How each type's units wear.
CREATE TABLE fleets (
    type  text  COLLATE "C" PRIMARY KEY,
    day   date  NOT NULL,  -- that it holds for
    basis text  NOT NULL,  -- a digest of the readings and settings that it was learnt from
    body  jsonb NOT NULL
);

ALTER TABLE lifetimes ADD day date;
UPDATE settled SET day = NULL;
