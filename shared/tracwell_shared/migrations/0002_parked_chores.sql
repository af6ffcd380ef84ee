-- Every status request asks for these, however long the queue is.
CREATE INDEX parked_chores ON chores (kind, subject) WHERE fault IS NOT NULL;
