-- Until they are worked out anew at the next start, no asset is taken for fit.
ALTER TABLE conditions
    ADD verdict text NOT NULL DEFAULT 'unknown',  -- or out_of_service
    ADD urgency double precision;
UPDATE conditions SET verdict = CASE WHEN urgent THEN 'unfit' ELSE state END
WHERE urgent OR state = 'out_of_service';

-- The reasons that chores find, for those few assets that have any.
CREATE TABLE findings (
    number  bigint PRIMARY KEY,
    reasons jsonb  NOT NULL
);

-- Some or all of the readings just before the newest, so that a slip is seen without a search.
-- A time of -infinity says that there are none.
ALTER TABLE newest
    ADD earlier_at       timestamptz,
    ADD earlier_readings text NOT NULL DEFAULT '{}';

-- Both were summed without reverse loads, and without the rule for a test on the day of a repair.
DELETE FROM checkpoints;
DELETE FROM wear;
UPDATE settled SET day = NULL;
