-- One failure model takes one kind of evidence. Both are worked out again at the next start.
DELETE FROM exposures;
ALTER TABLE exposures DROP wear;
DELETE FROM network WHERE name IN ('hazard-model', 'wear-hazards', 'wear-courses');
DELETE FROM chores WHERE kind = 'wear-courses';
UPDATE settled SET day = NULL;
