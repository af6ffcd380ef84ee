-- What files call a substation, where that is not its name in the register. No event tells of them.
CREATE TABLE aliases (
    id       text  PRIMARY KEY,
    distance text  NOT NULL,
    body     jsonb NOT NULL
);
