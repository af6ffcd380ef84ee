ALTER TABLE settled ADD backed_up timestamptz;

-- The latest time of any event that was handled. A repeat is never later. One that is later, under
-- a number that was handled, shows that its publisher was restored from a backup.
ALTER TABLE inbox ADD latest timestamptz;
UPDATE inbox SET latest = now() + interval '1 minute';  -- the publisher's clock may be ahead
