ALTER TABLE subscriptions
    ADD leased_until timestamptz,  -- renewed by the replica that is sending, for as long as it is
    ADD refusal      text,         -- why a notice was last given up
    ADD refused_at   timestamptz,
    ADD is_gone      boolean NOT NULL DEFAULT false;  -- its webhook has answered 410
