-- Resource's last verdict on each asset, and the day from which it is known to hold.
CREATE TABLE verdicts (
    number   bigint PRIMARY KEY,
    distance text   COLLATE "C" NOT NULL,
    revision bigint NOT NULL,
    verdict  text   NOT NULL,
    since    date   NOT NULL
);
CREATE INDEX verdicts_by_distance ON verdicts (distance);

UPDATE settled SET day = NULL;
