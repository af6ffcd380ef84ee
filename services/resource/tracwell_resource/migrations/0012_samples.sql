-- The parameters of each asset that a monitor has sent.
CREATE TABLE signals (
    number    bigint NOT NULL,
    parameter text COLLATE "C" NOT NULL,
    PRIMARY KEY (number, parameter)
);

-- One signal's samples of one day in UTC, compressed, with a summary of the good ones. The free
-- space lets a live feed rewrite a row within its page, so that no index grows.
CREATE TABLE sample_days (
    number    bigint NOT NULL,
    first_at  bigint,  -- microseconds since 1970; the summary is null if no sample is good
    last_at   bigint,
    first     float8,
    last      float8,
    lowest    float8,
    mean      float8,
    highest   float8,
    day       int NOT NULL,  -- since 1970
    good      int NOT NULL,
    recorded  int NOT NULL,  -- of any quality
    parameter text COLLATE "C" NOT NULL,
    data      bytea NOT NULL,
    PRIMARY KEY (number, parameter, day)
) WITH (fillfactor = 85);

CREATE INDEX facts_monitor_sources ON facts (number)
WHERE collection = 'sources' AND body ->> 'source' = 'monitor';

-- The assets whose stored readings may be samples. Resource moves those when it next starts.
CREATE TABLE unsorted AS
SELECT number FROM (
    SELECT number, lead(at, 2) OVER (PARTITION BY number, track ORDER BY at) - at AS span
    FROM protocols
) AS spans WHERE span < interval '2 days'
UNION
SELECT number FROM facts WHERE collection = 'sources' AND body ->> 'source' = 'monitor';

UPDATE settled SET day = NULL;
