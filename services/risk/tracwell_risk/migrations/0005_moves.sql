-- A failure stays at its place, and still tells of its unit wherever that goes.
ALTER TABLE losses ADD number bigint;
UPDATE losses SET number = facts.number FROM facts
WHERE collection = 'assets' AND (facts.distance, facts.substation, facts.asset)
    = (losses.distance, losses.substation, losses.asset);
CREATE INDEX losses_by_asset ON losses (number);
UPDATE settled SET day = NULL;
