-- The overview lists these few, and need not read the whole network for them.
CREATE INDEX urgent_conditions ON conditions (distance) WHERE urgent;
