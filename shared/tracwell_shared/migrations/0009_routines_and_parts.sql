-- Most units are no part of another, so finding those that are must not read the others.
CREATE INDEX parts_by_place ON facts (distance, substation)
    WHERE collection = 'assets' AND body ? 'parent';

-- Works as their routines define them. The routine says what kind of work it is and, unless the
-- work itself does, which parameters it restores. A routine may be described after its works.
CREATE VIEW works_done AS
SELECT collection, key, number, distance, at,
       CASE WHEN body ? 'routine' THEN body || coalesce((
           SELECT jsonb_strip_nulls(jsonb_build_object(
               'kind', routine.body -> 'kind',
               'restored_parameters',
               coalesce(work.body -> 'restored_parameters', routine.body -> 'restores')))
           FROM facts AS unit JOIN facts AS routine USING (type)
           WHERE unit.number = work.number AND unit.collection = 'assets'
               AND routine.collection = 'routines'
               AND routine.body -> 'routine' = work.body -> 'routine'
           LIMIT 1
       ), '{}') ELSE body END AS body
FROM facts AS work WHERE collection = 'works' AND body IS NOT NULL;

-- Clocks of tests now go by the source of each reading.
UPDATE settled SET day = NULL;
