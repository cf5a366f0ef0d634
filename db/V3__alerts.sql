-- The outbox. An event is written with its slice's transition, once for each webhook that wants it.
CREATE TABLE alert_event (
    webhook_id   bigint      NOT NULL REFERENCES definition ON DELETE CASCADE,
    id           bigint GENERATED ALWAYS AS IDENTITY,
    event        text        NOT NULL CHECK (event IN ('Failed', 'Late', 'Recovered')),
    dataset      text        NOT NULL,
    window_start timestamptz NOT NULL,
    window_end   timestamptz NOT NULL,
    reason       text,
    at           timestamptz NOT NULL,
    PRIMARY KEY (webhook_id, id)
);

-- A bundle of events. Its id and body never change, however often it is sent.
CREATE TABLE alert (
    id           uuid PRIMARY KEY,
    webhook_id   bigint      NOT NULL REFERENCES definition ON DELETE CASCADE,
    factory_id   bigint      NOT NULL,
    created_at   timestamptz NOT NULL,
    body         text        NOT NULL,
    attempts     integer     NOT NULL DEFAULT 0,
    send_at      timestamptz,
    last_error   text,
    delivered_at timestamptz,
    CONSTRAINT alert_is_delivered_or_will_be CHECK ((send_at IS NULL) <> (delivered_at IS NULL))
);

CREATE UNIQUE INDEX one_unsent_alert_per_webhook ON alert (webhook_id) WHERE send_at IS NOT NULL;
CREATE INDEX alert_of_webhook ON alert (webhook_id, created_at);
CREATE INDEX alert_of_factory ON alert (factory_id, id);

-- The slices that were reported as failed or late, and have not been Ready since.
CREATE TABLE alerted_slice (
    dataset_id   bigint      NOT NULL REFERENCES definition ON DELETE CASCADE,
    window_start timestamptz NOT NULL,
    PRIMARY KEY (dataset_id, window_start)
);

-- How far a dataset with a latency policy has been searched for late slices.
CREATE TABLE latency_watch (
    dataset_id    bigint PRIMARY KEY REFERENCES definition ON DELETE CASCADE,
    factory_id    bigint      NOT NULL,
    checked_until timestamptz NOT NULL,
    check_at      timestamptz NOT NULL,
    -- When the windows that were already overdue at a deployment have had their time too.
    backfill_at   timestamptz
);

CREATE INDEX latency_watch_due ON latency_watch (least(check_at, backfill_at));
