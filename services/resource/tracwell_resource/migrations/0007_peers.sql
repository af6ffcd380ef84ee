-- What is usual among a type's units, for its parameters that have no limit.
CREATE TABLE peers (
    type text  PRIMARY KEY,
    body jsonb NOT NULL
);
