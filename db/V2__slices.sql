-- Every write to these tables, leases aside, happens under the row lock of its factory. That is
-- also why slice and run need no foreign keys, which would cost a lookup for each row.

-- What the engine knows of one activity, which is named by its pipeline and its first output.
CREATE TABLE activity (
    pipeline_id   bigint      NOT NULL REFERENCES definition ON DELETE CASCADE,
    dataset_id    bigint      NOT NULL,
    factory_id    bigint      NOT NULL,
    cluster_id    bigint      NOT NULL,
    store_id      bigint      NOT NULL,
    period_start  timestamptz NOT NULL,
    period_end    timestamptz NOT NULL,
    -- Every window between these two has its rows in slice.
    planned_from  timestamptz,
    planned_until timestamptz,
    -- When more windows fall due; null once the period is planned.
    plan_at       timestamptz,
    -- When a one-time pipeline may be deleted.
    expires_at    timestamptz,
    -- False only if nothing of it can start, so that the dispatcher never reads idle activities.
    has_work      boolean     NOT NULL,
    running       integer     NOT NULL DEFAULT 0,
    served        bigint      NOT NULL DEFAULT 0,
    PRIMARY KEY (pipeline_id, dataset_id)
) WITH (fillfactor = 70, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);

CREATE SEQUENCE activity_turn;
CREATE INDEX activity_to_plan ON activity (plan_at) WHERE plan_at IS NOT NULL;
CREATE INDEX activity_expiring ON activity (expires_at) WHERE expires_at IS NOT NULL;
CREATE INDEX activity_in_line ON activity (factory_id, cluster_id, running, served) WHERE has_work;

CREATE TABLE slice (
    dataset_id         bigint      NOT NULL,
    window_start       timestamptz NOT NULL,
    window_end         timestamptz NOT NULL,
    updated_at         timestamptz NOT NULL,
    -- The attempt under way or last made, from 0; and the checks made of its data.
    attempt            integer     NOT NULL DEFAULT 0,
    checks             integer     NOT NULL DEFAULT 0,
    was_ready          boolean     NOT NULL DEFAULT false,
    stale              boolean     NOT NULL DEFAULT false,
    state              text        NOT NULL CHECK (state IN ('Waiting', 'InProgress', 'Ready', 'Failed', 'Skipped')),
    -- Only what cannot be worked out on reading: why a slice failed, or how far its check is.
    substate           text,
    -- What moves the slice next: a free slot (Queue), an input that holds awaited_at (Input), the
    -- time wake_at (Time), a check of its data at wake_at (Check), or setstatus (User).
    gate               text        CHECK (gate IN ('Queue', 'Input', 'Time', 'Check', 'User')),
    wake_at            timestamptz,
    awaited_dataset_id bigint,
    awaited_at         timestamptz,
    run_id             uuid,
    reason             text,
    PRIMARY KEY (dataset_id, window_start),
    CONSTRAINT waiting_slice_has_a_way_on CHECK (state <> 'Waiting' OR gate IS NOT NULL),
    CONSTRAINT timed_gate_has_a_time CHECK (gate NOT IN ('Time', 'Check') OR wake_at IS NOT NULL),
    CONSTRAINT in_progress_means_a_run_or_a_check
        CHECK ((state = 'InProgress') = (run_id IS NOT NULL OR substate IS NOT DISTINCT FROM 'Validating'))
) WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_threshold = 10000);

CREATE INDEX slice_queued ON slice (dataset_id, window_start) WHERE gate = 'Queue';
CREATE INDEX slice_awaiting ON slice (awaited_dataset_id, awaited_at) WHERE gate = 'Input';
CREATE INDEX slice_sleeping ON slice (wake_at) WHERE gate = 'Time';
CREATE INDEX slice_to_check ON slice (dataset_id, wake_at, window_start) WHERE gate = 'Check';
CREATE INDEX slice_not_ready ON slice (dataset_id, state, window_start) WHERE state <> 'Ready';
CREATE INDEX slice_stale ON slice (dataset_id, window_start) WHERE stale;

-- Counts by state, so that status costs the same however long the history is.
CREATE TABLE slice_tally (
    dataset_id bigint NOT NULL,
    state      text   NOT NULL,
    slices     bigint NOT NULL,
    PRIMARY KEY (dataset_id, state)
) WITH (fillfactor = 50);

CREATE FUNCTION tally_slices() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'UPDATE' THEN
        INSERT INTO slice_tally AS t
        SELECT dataset_id, state, sum(change)
        FROM (SELECT dataset_id, state, 1 AS change FROM new_rows
              UNION ALL
              SELECT dataset_id, state, -1 FROM old_rows) changes
        GROUP BY dataset_id, state HAVING sum(change) <> 0
        ON CONFLICT (dataset_id, state) DO UPDATE SET slices = t.slices + excluded.slices;
    ELSE
        INSERT INTO slice_tally AS t
        SELECT dataset_id, state, count(*) * CASE TG_OP WHEN 'INSERT' THEN 1 ELSE -1 END
        FROM changed_rows GROUP BY dataset_id, state
        ON CONFLICT (dataset_id, state) DO UPDATE SET slices = t.slices + excluded.slices;
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER tally_inserts AFTER INSERT ON slice REFERENCING NEW TABLE AS changed_rows
    FOR EACH STATEMENT EXECUTE FUNCTION tally_slices();
CREATE TRIGGER tally_deletes AFTER DELETE ON slice REFERENCING OLD TABLE AS changed_rows
    FOR EACH STATEMENT EXECUTE FUNCTION tally_slices();
CREATE TRIGGER tally_updates AFTER UPDATE ON slice REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
    FOR EACH STATEMENT EXECUTE FUNCTION tally_slices();

-- One row for each living replica. Its id is the epoch that fences writes: a replica that lost
-- its lease gets a new id, and the runs that named the old one go to whoever takes them first.
CREATE TABLE lease (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    expires_at timestamptz NOT NULL
);

CREATE TABLE run (
    -- Starts with the time of creation, so that new rows land together.
    id               uuid PRIMARY KEY,
    factory_id       bigint      NOT NULL,
    pipeline_id      bigint      NOT NULL,
    dataset_id       bigint      NOT NULL,
    cluster_id       bigint      NOT NULL,
    window_start     timestamptz NOT NULL,
    window_end       timestamptz NOT NULL,
    batch_time       timestamptz NOT NULL,
    created_at       timestamptz NOT NULL,
    attempt          integer     NOT NULL,
    pipeline_version integer     NOT NULL,
    output_ids       bigint[]    NOT NULL,
    pipeline_name    text        NOT NULL,
    activity_name    text        NOT NULL,
    cluster_name     text        NOT NULL,
    cluster_url      text        NOT NULL,
    batch_name       text        NOT NULL,
    deadline         timestamptz,
    start_by         timestamptz NOT NULL,
    -- Where and when the log is copied to the job's store.
    store_id         bigint      NOT NULL,
    root_path        text        NOT NULL,
    debug_info       text        NOT NULL,

    -- The replica that follows the run; null once its batch is deleted too.
    lease_id         bigint,
    status           text        NOT NULL,
    batch_id         text,
    app_id           text,
    submitted_at     timestamptz,
    -- Why the run is to be stopped, and whether the kill may already have been sent.
    stop             text,
    killing          boolean     NOT NULL DEFAULT false,
    -- Livy was away at some point, and may have forgotten the batch or reused its id.
    livy_was_away    boolean     NOT NULL DEFAULT false,
    note             text,
    disagreement     text,
    error_message    text,
    log_uri          text,
    ended_at         timestamptz,
    CONSTRAINT live_run_has_an_owner CHECK (ended_at IS NOT NULL OR lease_id IS NOT NULL),
    CONSTRAINT final_status_has_an_end
        CHECK ((ended_at IS NULL) = (status IN ('Starting', 'AllocatingResources', 'Running')))
) WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_vacuum_threshold = 10000);

CREATE UNIQUE INDEX one_live_run_per_window ON run (dataset_id, window_start) WHERE ended_at IS NULL;
CREATE INDEX run_open ON run (cluster_id) WHERE lease_id IS NOT NULL;
CREATE INDEX run_of_slice ON run (dataset_id, window_start, id);
CREATE INDEX run_of_several_outputs ON run (factory_id, window_start) WHERE cardinality(output_ids) > 1;

CREATE TABLE run_log (
    run_id uuid PRIMARY KEY REFERENCES run ON DELETE CASCADE,
    log    text NOT NULL
);

-- A cluster that takes no work, or a store that one activity cannot read. An outage of a store is
-- the activity's alone, because a signature may open one container and not the next.
CREATE TABLE outage (
    service_id  bigint      NOT NULL REFERENCES definition ON DELETE CASCADE,
    pipeline_id bigint      NOT NULL,
    dataset_id  bigint      NOT NULL,
    factory_id  bigint      NOT NULL,
    path        text        NOT NULL,
    cause       text        NOT NULL,
    since       timestamptz NOT NULL,
    probe_at    timestamptz NOT NULL,
    PRIMARY KEY (service_id, pipeline_id, dataset_id)
);
