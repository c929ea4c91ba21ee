-- Failures and blocks. A subject is a user, an address, or the digest of an ID
-- that nobody has.
CREATE TABLE lockouts (
    subject       TEXT    NOT NULL PRIMARY KEY,
    user_serial   BIGINT  REFERENCES users (serial) ON DELETE CASCADE,
    failures      BIGINT  NOT NULL,
    failed_at     BIGINT,
    second_factor BOOLEAN NOT NULL, -- some failure was not of a password
    blocks        BIGINT  NOT NULL,
    locked        BOOLEAN NOT NULL,
    locked_until  BIGINT,           -- NULL while locked: until it is lifted
    forget_at     BIGINT
);
CREATE INDEX lockouts_by_user ON lockouts (user_serial) WHERE user_serial IS NOT NULL;
CREATE INDEX lockouts_by_age ON lockouts (forget_at) WHERE forget_at IS NOT NULL;

-- Guesses that are being verified now, on any host.
CREATE TABLE attempts (
    subject    TEXT   NOT NULL,
    id         TEXT   NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (subject, id)
);

-- Logins in progress and finished ones. The token is kept only as a digest.
CREATE TABLE sessions (
    digest      BYTEA   NOT NULL PRIMARY KEY,
    id          TEXT    NOT NULL,
    user_serial BIGINT  REFERENCES users (serial) ON DELETE CASCADE,
    finished    BOOLEAN NOT NULL,
    state       BYTEA   NOT NULL, -- sealed
    started_at  BIGINT  NOT NULL,
    seen_at     BIGINT  NOT NULL,
    expires_at  BIGINT  NOT NULL
);
CREATE INDEX sessions_by_user ON sessions (user_serial);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

CREATE TABLE totp (
    user_serial BIGINT NOT NULL PRIMARY KEY REFERENCES users (serial) ON DELETE CASCADE,
    secret      BYTEA,           -- sealed
    last_period BIGINT NOT NULL, -- of the last code that was accepted
    offer       BYTEA,           -- a sealed secret that awaits its first code
    offered_at  BIGINT
);

CREATE TABLE questions (
    user_serial BIGINT NOT NULL REFERENCES users (serial) ON DELETE CASCADE,
    place       BIGINT NOT NULL,
    question    TEXT   NOT NULL,
    answer_hash TEXT   NOT NULL,
    PRIMARY KEY (user_serial, place)
);

CREATE TABLE api_tokens (
    digest     BYTEA  NOT NULL PRIMARY KEY,
    name       TEXT   NOT NULL,
    name_key   TEXT   NOT NULL UNIQUE,
    scopes     TEXT   NOT NULL, -- JSON
    created_at BIGINT NOT NULL,
    expires_at BIGINT,
    used_at    BIGINT
);
