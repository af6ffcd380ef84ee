-- The replicas that are running. One that shuts down removes its row, so an old row is a crash.
CREATE TABLE replica (
    id uuid PRIMARY KEY,
    host text NOT NULL,
    version text NOT NULL,
    started timestamptz NOT NULL DEFAULT now(),
    seen timestamptz NOT NULL DEFAULT now()
);
