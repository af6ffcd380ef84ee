-- Who has stated a fact, where the journal does not tell: an import may repeat it, give only some
-- of its fields, or carry it elsewhere. A record, and no part of the projection.
CREATE TABLE claims (
    collection text   NOT NULL,
    key        text   COLLATE "C" NOT NULL,
    number     bigint,
    distance   text   COLLATE "C",
    at         timestamptz,
    through    bigint NOT NULL,  -- later events of the journal follow on from `history`
    history    text   NOT NULL,  -- JSON, oldest first: claims, and sequences of the journal
    imports    text[] NOT NULL,
    PRIMARY KEY (collection, key)
);
CREATE INDEX claims_by_import ON claims USING gin (imports);
CREATE INDEX claims_by_asset ON claims (number);
CREATE INDEX claims_by_distance ON claims (collection, distance) WHERE distance IS NOT NULL;
