-- Two units that swap places each have the other's name for a moment.
ALTER TABLE recommendations DROP CONSTRAINT recommendations_distance_substation_asset_key;
CREATE INDEX recommendations_by_name ON recommendations (distance, substation, asset);
