-- A digest of all that the draft was solved from. It is not solved again while that is the same.
ALTER TABLE drafts ADD inputs text NOT NULL DEFAULT '', ADD has_curve boolean NOT NULL DEFAULT true;

-- Intervals are worked out when they are asked for.
DROP TABLE intervals;
DELETE FROM chores WHERE kind = 'intervals';
