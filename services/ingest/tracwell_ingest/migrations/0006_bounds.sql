-- By parameter, the signs of those readings that are bounds, such as "<". Null where none is.
ALTER TABLE protocols ADD bounds jsonb;

-- At the next start, built-in types gain what the catalogue's new edition adds.
UPDATE settled SET day = NULL;
