-- What was announced is kept by asset, so that replicas can share a distance.
INSERT INTO announced (kind, subject, value)
SELECT 'action', asset.key, asset.value FROM announced, jsonb_each(announced.value) AS asset
WHERE kind = 'actions';
DELETE FROM announced WHERE kind = 'actions';

-- Room on each page lets a new reading's rewrite of a row leave the indexes alone.
ALTER TABLE conditions SET (fillfactor = 50);
ALTER TABLE recommendations SET (fillfactor = 50);
