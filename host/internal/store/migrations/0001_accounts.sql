-- Migrations are written once for both databases. SERIAL_KEY stands for each
-- one's self-numbering primary key, and times are Unix microseconds. Backups
-- copy every table in the order of its CREATE TABLE, so a table comes after
-- those it refers to. A released migration is never edited.

CREATE TABLE store_keys (
    fingerprint BYTEA NOT NULL PRIMARY KEY
);

CREATE TABLE users (
    serial        SERIAL_KEY,
    id            TEXT    NOT NULL,
    id_key        TEXT    NOT NULL UNIQUE,
    name          TEXT    NOT NULL,
    role          TEXT    NOT NULL,
    classes       TEXT    NOT NULL, -- JSON
    attributes    TEXT    NOT NULL, -- JSON
    disabled      BOOLEAN NOT NULL,
    never_expires BOOLEAN NOT NULL,
    salt          BYTEA   NOT NULL,
    revision      BIGINT  NOT NULL,
    created_at    BIGINT  NOT NULL
);

-- An index into users.attributes. Terms are digests so that no value is too
-- long to index.
CREATE TABLE attribute_terms (
    user_serial BIGINT NOT NULL REFERENCES users (serial) ON DELETE CASCADE,
    term        BYTEA  NOT NULL,
    PRIMARY KEY (user_serial, term)
);
CREATE INDEX attribute_terms_by_term ON attribute_terms (term);

CREATE TABLE history (
    serial        SERIAL_KEY,
    user_serial   BIGINT  NOT NULL REFERENCES users (serial) ON DELETE CASCADE,
    revision      BIGINT  NOT NULL, -- shared by the rows of one change
    target        TEXT    NOT NULL,
    account       TEXT    NOT NULL,
    state         TEXT    NOT NULL,
    kind          TEXT    NOT NULL,
    must_change   BOOLEAN NOT NULL,
    changed_at    BIGINT,
    changed_by    TEXT    NOT NULL,
    scheme        TEXT    NOT NULL,
    digest        BYTEA   NOT NULL,
    prefix_digest BYTEA,
    unique_digest BYTEA
);
CREATE INDEX history_by_user ON history (user_serial);
CREATE INDEX history_by_unique_digest ON history (unique_digest) WHERE unique_digest IS NOT NULL;

-- An account has no hash of its own, only the serial of a history row, so a
-- password cannot be set without one.
CREATE TABLE accounts (
    user_serial BIGINT  NOT NULL REFERENCES users (serial) ON DELETE CASCADE,
    target      TEXT    NOT NULL,
    id          TEXT    NOT NULL,
    id_key      TEXT    NOT NULL,
    password    BIGINT  REFERENCES history (serial),
    changed_at  BIGINT,
    expires_at  BIGINT,
    must_change BOOLEAN NOT NULL,
    PRIMARY KEY (user_serial, target),
    UNIQUE (target, id_key)
);
CREATE INDEX accounts_by_password ON accounts (password);

CREATE TABLE suggestions (
    user_serial BIGINT NOT NULL REFERENCES users (serial) ON DELETE CASCADE,
    digest      BYTEA  NOT NULL,
    offered_at  BIGINT NOT NULL,
    PRIMARY KEY (user_serial, digest)
);

-- Events outlive their user, so they hold the ID and not the serial.
CREATE TABLE audit (
    serial   SERIAL_KEY,
    at       BIGINT NOT NULL,
    event    TEXT   NOT NULL,
    user_id  TEXT   NOT NULL,
    user_key TEXT   NOT NULL,
    actor    TEXT   NOT NULL,
    address  TEXT   NOT NULL,
    target   TEXT   NOT NULL,
    detail   TEXT   NOT NULL
);
CREATE INDEX audit_by_user ON audit (user_key, serial);
