-- People's decisions: records, and no part of the projection.
CREATE TABLE scenarios (
    id       text PRIMARY KEY,
    distance text COLLATE "C",  -- null for the network
    position bigint GENERATED ALWAYS AS IDENTITY,
    body     jsonb NOT NULL
);

CREATE TABLE budget_proposals (
    distance text  COLLATE "C" PRIMARY KEY,
    body     jsonb NOT NULL
);
