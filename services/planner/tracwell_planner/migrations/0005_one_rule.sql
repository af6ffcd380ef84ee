-- Next actions are now priced, and plans follow them.
UPDATE settled SET day = NULL;

CREATE INDEX orders_by_asset ON orders (distance, (body ->> 'id'));
