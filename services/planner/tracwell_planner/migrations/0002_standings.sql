-- One asset's reading can move every other's priority. So priority is not stored, but worked out
-- from these columns on reading, and a change rewrites one row.
ALTER TABLE recommendations
    ADD type     text COLLATE "C",
    ADD consumed double precision,
    ADD d        double precision;

UPDATE recommendations AS own SET
    type     = own.body ->> 'type',
    consumed = (conditions.body ->> 'consumed_percent')::float8,
    d        = (conditions.body ->> 'D')::float8,
    body     = own.body || '{"priority": null}'
FROM conditions WHERE conditions.number = own.number;

CREATE INDEX recommendations_by_peers ON recommendations (distance, type);
