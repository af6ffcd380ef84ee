-- Who may sign in. No event tells of any of this, so no password's hash reaches Kafka.
CREATE TABLE accounts (
    id            text  PRIMARY KEY,
    sign_in_name  text  UNIQUE,  -- folded; null for a provider's user
    body          jsonb NOT NULL,
    password_hash text,
    link_hash     text  UNIQUE   -- of the secret in its single-use link
);

CREATE TABLE sign_in_attempts (
    name     text        PRIMARY KEY,  -- folded, whether or not any account has it
    attempts integer     NOT NULL,
    last     timestamptz NOT NULL
);

-- What a provider needs in order to end its own session.
CREATE TABLE provider_sessions (
    id       text        PRIMARY KEY,
    id_token text        NOT NULL,
    expires  timestamptz NOT NULL
);

-- The tokens that have been issued in the console, or used. The tokens themselves are not kept.
CREATE TABLE tokens (
    id   text  PRIMARY KEY,
    body jsonb NOT NULL
);
