-- A distance's evidence gets a chore of its own, which a rating that is still queued would have done.
UPDATE settled SET day = NULL;
