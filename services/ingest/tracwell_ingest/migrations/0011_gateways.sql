-- Each gateway's last report. It is no fact, so it is not journalled.
CREATE TABLE gateways (
    id        text PRIMARY KEY,
    distances text[],  -- those of its token; null for the whole network
    author    text        NOT NULL,
    heard_at  timestamptz NOT NULL,
    body      json        NOT NULL
);
