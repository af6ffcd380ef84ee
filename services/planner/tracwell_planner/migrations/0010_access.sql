CREATE INDEX orders_accepted ON orders ((body ->> 'id')) WHERE body ? 'accepted_by';

-- Older releases kept no note of the token that subscribed. One of the usual length is assumed.
UPDATE subscriptions SET body = body || jsonb_build_object('expires', now() + interval '30 days')
WHERE body ->> 'email' IS NOT NULL;
