-- No reading of an asset is later than `at`, so later ones can be stored without a search.
-- `readings` are some or all of those at that instant, as JSON by parameter. When they hold every
-- scored parameter, a condition needs no other row.
CREATE TABLE newest (
    number   bigint      PRIMARY KEY,
    at       timestamptz NOT NULL,
    readings text        NOT NULL
) WITH (fillfactor = 70);
INSERT INTO newest SELECT number, max(at), '{}' FROM readings GROUP BY number;

-- One chore does an asset's wear history and its outlook, in the lane of the asset's distance.
UPDATE chores SET kind = 'outlook', lane = abs(hashtext(coalesce(
    (SELECT distance FROM facts
     WHERE number = ('x' || subject)::bit(64)::bigint AND collection = 'assets'), subject)) % 4)
WHERE kind IN ('outlook', 'wear');
