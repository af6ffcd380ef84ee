-- A byte for each reading: 0 for a plain number, or the code of its bound. Null if all are plain.
ALTER TABLE protocols ADD bounds bytea;

CREATE OR REPLACE VIEW readings AS
SELECT number, at, coalesce(own, revision) AS revision, value, parameter,
       coalesce(get_byte(bounds, place::int - 1), 0) AS bound
FROM tracks JOIN protocols USING (number, track),
     unnest(parameters, readings, revisions) WITH ORDINALITY
         AS reading (parameter, value, own, place)
WHERE value <> 'NaN';
