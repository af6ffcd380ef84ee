-- A type's models were its wear models alone. The plain ones are learnt at the next start.
UPDATE fleets SET body = jsonb_build_object('wear', body), day = '1900-01-01';
UPDATE settled SET day = NULL;
