-- Records, and no part of the projection: a rebuild must find what was sent.
CREATE TABLE subscriptions (
    id       text        PRIMARY KEY,
    body     jsonb       NOT NULL,
    secret   text,
    next_try timestamptz NOT NULL DEFAULT now(),  -- also the lease of the replica that is sending
    failures integer     NOT NULL DEFAULT 0,
    fault    text,
    digested date
);
CREATE TABLE deliveries (
    subscription text   NOT NULL REFERENCES subscriptions ON DELETE CASCADE,
    notice       text   NOT NULL,
    position     bigint GENERATED ALWAYS AS IDENTITY,
    body         jsonb,  -- null once it is sent
    PRIMARY KEY (subscription, notice)
);
CREATE INDEX unsent_deliveries ON deliveries (subscription, position) WHERE body IS NOT NULL;
