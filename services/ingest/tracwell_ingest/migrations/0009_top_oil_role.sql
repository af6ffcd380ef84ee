-- The role `top_oil` had a key of its own. An assertion is an array, in which the third item is the
-- record and the fourth lists the fields that were stated.
UPDATE claims SET history = (
    SELECT jsonb_agg(
        CASE WHEN item #> '{2,is_top_oil}' = 'true' THEN
            jsonb_set(
                jsonb_set(item, '{2}', (item -> 2) - 'is_top_oil' || '{"role": "top_oil"}'),
                '{3}',
                CASE WHEN item -> 3 ? 'is_top_oil' THEN item -> 3 || '"role"' ELSE item -> 3 END
            )
        ELSE item END ORDER BY place)::text
    FROM jsonb_array_elements(history::jsonb) WITH ORDINALITY AS items (item, place)
)
WHERE collection = 'parameters' AND history ~ '"is_top_oil": ?true';
