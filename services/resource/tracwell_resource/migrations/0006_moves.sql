-- Two units that swap places each have the other's name for a moment.
ALTER TABLE conditions DROP CONSTRAINT conditions_distance_substation_asset_key;
CREATE INDEX conditions_by_name ON conditions (distance, substation, asset);
