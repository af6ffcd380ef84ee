-- Conditions of format 1 have no verdict, so it follows from their published figures.
UPDATE conditions SET body = body || jsonb_build_object('verdict', CASE
    WHEN body ->> 'state' = 'emergency' OR body -> 'out_of_limit' <> '[]' THEN 'unfit'
    WHEN body ->> 'state' = 'pre_emergency' THEN 'watch'
    WHEN body ->> 'D' IS NULL THEN 'unknown'
    ELSE 'fit' END)
WHERE jsonb_typeof(body) = 'object' AND body ->> 'verdict' IS NULL;

-- Plans of format 1 quote the network's risk, which a distance may not read. Such a plan stays as
-- it was approved, and gets a second copy without those figures.
CREATE TABLE redacted_plans (LIKE plans INCLUDING INDEXES);

CREATE FUNCTION pg_temp.without_network_figures(items jsonb) RETURNS jsonb RETURN (
    SELECT coalesce(jsonb_agg(
        CASE WHEN cleared = item ->> 'reason' THEN item
        ELSE item || jsonb_build_object('reason', cleared, 'reason_message', NULL) END
        ORDER BY place), '[]')
    FROM jsonb_array_elements(items) WITH ORDINALITY AS listed (item, place),
        regexp_replace(item ->> 'reason',
            '(Brought forward: the risk of \S+? for the network).*?\.(?= |$)',
            '\1 calls for action.', 'g') AS cleared
);
INSERT INTO redacted_plans SELECT distance, version, body || jsonb_build_object(
    'items', pg_temp.without_network_figures(body -> 'items'),
    'left_out', pg_temp.without_network_figures(body -> 'left_out'))
FROM plans WHERE body::text ~ 'Brought forward: the risk of \S+ for the network';
DROP FUNCTION pg_temp.without_network_figures;
