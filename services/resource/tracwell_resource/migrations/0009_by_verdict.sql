-- The overview lists the worst of these. Urgency is left out: it changes with every reading, and
-- an index on it would have to as well.
CREATE INDEX conditions_by_verdict ON conditions (verdict) WHERE verdict IN ('unfit', 'watch');
