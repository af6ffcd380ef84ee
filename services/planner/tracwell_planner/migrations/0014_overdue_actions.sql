-- The earliest deadline that an asset's next action or routines have passed. It is filled in when
-- every next action is worked out again, which the last statement brings about.
ALTER TABLE recommendations ADD overdue_since date;
CREATE INDEX recommendations_overdue ON recommendations (overdue_since)
    WHERE overdue_since IS NOT NULL;
UPDATE settled SET day = NULL;
