-- How tables with one header are read. A record, and no part of the projection.
CREATE TABLE profiles (
    id        text   PRIMARY KEY,
    distances text[] NOT NULL,
    body      jsonb  NOT NULL
);
