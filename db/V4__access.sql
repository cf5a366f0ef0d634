CREATE TABLE api_token (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name       text        NOT NULL,
    -- SHA-256. A token is 256 random bits, so a slow hash would add nothing.
    hash       text        NOT NULL UNIQUE,
    role       text        NOT NULL CHECK (role IN ('Reader', 'Operator', 'Admin')),
    -- Null for all factories. A later factory of the same name does not inherit the token.
    factory_id bigint REFERENCES factory ON DELETE CASCADE,
    created_at timestamptz NOT NULL,
    created_by text        NOT NULL
);

CREATE UNIQUE INDEX api_token_name ON api_token (lower(name));

-- Written in the transaction of the act itself. It outlives the factory.
CREATE TABLE audit (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at         timestamptz NOT NULL,
    actor      text        NOT NULL,
    factory_id bigint,
    factory    text,
    action     text        NOT NULL,
    target     text        NOT NULL,
    detail     text        NOT NULL
);

CREATE INDEX audit_of_factory ON audit (factory_id, id);
