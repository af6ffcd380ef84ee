-- The role `top_oil` had a key of its own.
UPDATE facts
SET body = body - 'is_top_oil'
    || CASE WHEN body -> 'is_top_oil' = 'true' THEN '{"role": "top_oil"}' ELSE '{}' END::jsonb
WHERE collection = 'parameters' AND body ? 'is_top_oil';
