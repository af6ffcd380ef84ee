-- Next actions now follow verdicts.
UPDATE settled SET day = NULL;
