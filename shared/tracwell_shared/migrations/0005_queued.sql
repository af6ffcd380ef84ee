-- Some chores wait until their subject has stopped changing.
ALTER TABLE chores ADD queued timestamptz NOT NULL DEFAULT now();
