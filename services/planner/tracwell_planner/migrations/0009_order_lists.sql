-- A network has an order or two for each asset, so its lists and counts must not read their bodies.
ALTER TABLE orders
    ADD status     text COLLATE "C" GENERATED ALWAYS AS (body ->> 'status') STORED,
    ADD month      text COLLATE "C" GENERATED ALWAYS AS (body ->> 'month') STORED,
    ADD substation text COLLATE "C" GENERATED ALWAYS AS (body ->> 'substation') STORED,
    ADD crew       text COLLATE "C" GENERATED ALWAYS AS (body ->> 'crew') STORED,
    ADD accepted   boolean GENERATED ALWAYS AS (body ->> 'accepted_by' IS NOT NULL) STORED;

CREATE INDEX orders_in_turn ON orders (status DESC, month, distance, substation)
    INCLUDE (crew, accepted);
