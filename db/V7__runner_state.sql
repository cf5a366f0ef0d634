-- Which runner a run belongs to, and what that runner must remember of it. Only the runner reads its state.
ALTER TABLE run
    ADD COLUMN runner text NOT NULL DEFAULT 'Livy',
    ADD COLUMN runner_state jsonb,
    ALTER COLUMN cluster_url SET DEFAULT '',
    ALTER COLUMN batch_name SET DEFAULT '';

-- Earlier releases kept Livy's state in columns of its own.
CREATE FUNCTION livy_state_from_columns(r run) RETURNS jsonb LANGUAGE sql STABLE AS $$
    SELECT jsonb_strip_nulls(jsonb_build_object(
        'cluster_url', r.cluster_url, 'batch_name', r.batch_name, 'submitter', r.submitter,
        'batch_id', r.batch_id, 'app_id', r.app_id, 'livy_was_away', r.livy_was_away, 'disagreement', r.disagreement))
$$;

-- Only the runs that a replica still tracks are rewritten. Rewriting the history would lock the table for so long that
-- the leases of running replicas expired. So runs that may be older are read through the view.
UPDATE run SET runner_state = livy_state_from_columns(run) WHERE lease_id IS NOT NULL;

CREATE VIEW run_with_state AS
SELECT id, factory_id, pipeline_id, dataset_id, cluster_id, window_start, window_end, batch_time, created_at, attempt,
       pipeline_version, output_ids, pipeline_name, activity_name, cluster_name, deadline, start_by, store_id, root_path,
       debug_info, lease_id, status, note, submitted_at, stop, killing, ended_at, error_message, error_quote_at, log_uri,
       runner, coalesce(runner_state, livy_state_from_columns(run)) AS runner_state
FROM run;

-- During a rolling upgrade, replicas of an earlier release still read and write those columns, and runs pass between
-- old and new replicas in both directions. These triggers keep the two forms equal, whichever of them is written.
CREATE FUNCTION copy_livy_columns_to_state() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.runner_state := livy_state_from_columns(NEW);
    RETURN NEW;
END $$;

CREATE FUNCTION copy_livy_state_to_columns() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.cluster_url := NEW.runner_state ->> 'cluster_url';
    NEW.batch_name := NEW.runner_state ->> 'batch_name';
    NEW.submitter := NEW.runner_state ->> 'submitter';
    NEW.batch_id := NEW.runner_state ->> 'batch_id';
    NEW.app_id := NEW.runner_state ->> 'app_id';
    NEW.livy_was_away := (NEW.runner_state ->> 'livy_was_away')::boolean;
    NEW.disagreement := NEW.runner_state ->> 'disagreement';
    RETURN NEW;
END $$;

CREATE TRIGGER livy_state_written BEFORE INSERT OR UPDATE OF runner_state ON run FOR EACH ROW
    WHEN (NEW.runner = 'Livy' AND NEW.runner_state IS NOT NULL) EXECUTE FUNCTION copy_livy_state_to_columns();

CREATE TRIGGER livy_columns_inserted BEFORE INSERT ON run FOR EACH ROW
    WHEN (NEW.runner_state IS NULL) EXECUTE FUNCTION copy_livy_columns_to_state();

CREATE TRIGGER livy_columns_updated BEFORE UPDATE OF batch_id, app_id, livy_was_away, disagreement ON run FOR EACH ROW
    WHEN (NEW.runner = 'Livy') EXECUTE FUNCTION copy_livy_columns_to_state();
