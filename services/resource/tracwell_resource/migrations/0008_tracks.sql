-- An asset's parameters that were first read together make a track. Each is in one, for good.
CREATE TABLE tracks (
    number     bigint NOT NULL,
    track      int    NOT NULL,
    parameters text[] COLLATE "C" NOT NULL,
    -- For those that its newest protocol lacks, a time after which they have no reading. Without
    -- it, finding a dead sensor's last value would mean passing all that the others have sent since.
    lapsed     timestamptz[],
    PRIMARY KEY (number, track)
);

-- A track's readings at one instant, in the order of its parameters. NaN is no reading.
CREATE TABLE protocols (
    number    bigint      NOT NULL,
    at        timestamptz NOT NULL,
    revision  bigint      NOT NULL,  -- the highest
    track     int         NOT NULL,
    readings  float8[]    NOT NULL,
    -- Each reading's own, or 0, unless all came in one event. A retracted reading keeps its
    -- revision, so that an older one cannot return.
    revisions bigint[],
    PRIMARY KEY (number, track, at)
);

CREATE VIEW series AS
SELECT number, parameter, track, place::int, coalesce(lapsed[place], 'infinity') AS last
FROM tracks, unnest(parameters) WITH ORDINALITY AS named (parameter, place);

INSERT INTO tracks
SELECT number, row_number() OVER (PARTITION BY number ORDER BY first) - 1,
       array_agg(parameter ORDER BY parameter),
       CASE WHEN min(last) < max(last) THEN array_agg(last ORDER BY parameter) END
FROM (SELECT number, parameter, min(at) AS first, max(at) AS last FROM readings GROUP BY 1, 2) AS own
GROUP BY number, first;

INSERT INTO protocols
SELECT held.number, held.at, max(revision), track, array_agg(coalesce(value, 'NaN') ORDER BY place),
       CASE WHEN min(revision) < max(revision) OR count(value) < count(revision)
            THEN array_agg(coalesce(revision, 0) ORDER BY place) END
FROM (SELECT DISTINCT number, track, at FROM readings JOIN series USING (number, parameter)) AS held
JOIN series USING (number, track) LEFT JOIN readings USING (number, parameter, at)
GROUP BY held.number, track, held.at;

DROP TABLE readings, newest;

CREATE VIEW readings AS
SELECT number, at, coalesce(own, revision) AS revision, value, parameter
FROM tracks JOIN protocols USING (number, track),
     unnest(parameters, readings, revisions) AS reading (parameter, value, own)
WHERE value <> 'NaN';
