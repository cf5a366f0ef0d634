-- New columns allow null and no key changes, so that replicas of the release before work on during a rollout.

-- Every writer holds its factory's row, so this lets those replicas finish first, and none can deadlock with what follows.
LOCK TABLE factory IN EXCLUSIVE MODE;
LOCK TABLE activity, slice;

-- What the slice becomes once the run stop_run_id has stopped. A run's outputs need not all be told the same.
ALTER TABLE slice ADD COLUMN stop text, ADD COLUMN stop_run_id uuid;
-- The newest follow_up when the slice was last started or set. Those up to it concern older data.
ALTER TABLE slice ADD COLUMN follow_up_seen bigint;

-- The runs that were live when the activity was last deployed, and that count as its own.
ALTER TABLE activity ADD COLUMN inherited_runs uuid[];

-- The time that a slice covers. That of a one-time run may have no length, and then counts as its first instant.
CREATE FUNCTION slice_range(window_start timestamptz, window_end timestamptz) RETURNS tstzrange
LANGUAGE sql STABLE
RETURN tstzrange(window_start, greatest(window_end, window_start + interval '1 microsecond'));

-- Adjoining slices as one row, so that a question about years of them costs one look-up. Triggers keep it.
CREATE TABLE slice_stretch (
    dataset_id    bigint      NOT NULL,
    -- Stored: has a row. Stale: Ready and stale. Dropped: had been Ready when its row was deleted.
    kind          text        NOT NULL CHECK (kind IN ('Stored', 'Ready', 'Stale', 'Dropped')),
    stretch_start timestamptz NOT NULL,
    stretch_end   timestamptz NOT NULL,
    PRIMARY KEY (dataset_id, kind, stretch_start)
) WITH (fillfactor = 50, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000);

CREATE FUNCTION stretch_kinds(state text, stale boolean) RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN state <> 'Ready' THEN '{Stored}'::text[] WHEN stale THEN '{Stored,Ready,Stale}' ELSE '{Stored,Ready}' END;

-- The whole stretches that overlap or adjoin a range.
CREATE FUNCTION stretches_at(dataset bigint, wanted text, range tstzrange) RETURNS SETOF tstzrange
LANGUAGE sql STABLE AS $$
    SELECT tstzrange(stretch_start, stretch_end) FROM slice_stretch
    WHERE dataset_id = dataset AND kind = wanted AND stretch_start <= upper(range) AND stretch_end >= lower(range)
      AND stretch_start >= coalesce(
          (SELECT stretch_start FROM slice_stretch
           WHERE dataset_id = dataset AND kind = wanted AND stretch_start <= lower(range)
           ORDER BY stretch_start DESC LIMIT 1),
          lower(range))
$$;

-- The parts of a range that are of one kind.
CREATE FUNCTION stretches(dataset bigint, wanted text, range tstzrange) RETURNS tstzmultirange
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT coalesce(range_agg(part), '{}') * multirange(range) FROM stretches_at(dataset, wanted, range) part);
END $$;

-- The first instant, from this one on, that no Ready slice covers.
CREATE FUNCTION first_unready(dataset bigint, instant timestamptz) RETURNS timestamptz
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN greatest(instant, (
        SELECT stretch_end FROM slice_stretch
        WHERE dataset_id = dataset AND kind = 'Ready' AND stretch_start <= instant
        ORDER BY stretch_start DESC LIMIT 1));
END $$;

-- The slices that overlap a range, including one that starts before it.
CREATE FUNCTION slices_at(dataset bigint, range tstzrange) RETURNS SETOF slice
LANGUAGE sql STABLE AS $$
    SELECT * FROM slice
    WHERE dataset_id = dataset AND window_start < upper(range) AND slice_range(window_start, window_end) && range
      AND window_start >= coalesce(
          (SELECT window_start FROM slice
           WHERE dataset_id = dataset AND window_start < lower(range) AND window_end > window_start
           ORDER BY window_start DESC LIMIT 1),
          lower(range))
$$;

CREATE FUNCTION change_stretches(dataset bigint, changed text, gained tstzmultirange, lost tstzmultirange) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    before tstzmultirange;
    after  tstzmultirange;
BEGIN
    IF NOT isempty(lost) THEN
        -- The release before let slices overlap, so another may still cover what one has lost.
        SELECT gained + coalesce(range_agg(slice_range(s.window_start, s.window_end)), '{}') * lost INTO gained
        FROM unnest(lost) part CROSS JOIN LATERAL slices_at(dataset, part) s
        WHERE changed = ANY (stretch_kinds(s.state, s.stale));
    END IF;
    SELECT coalesce(range_agg(stretch), '{}') INTO before
    FROM unnest(gained + lost) part CROSS JOIN LATERAL stretches_at(dataset, changed, part) stretch;
    after := before - lost + gained;
    DELETE FROM slice_stretch
    WHERE dataset_id = dataset AND kind = changed AND stretch_start = ANY (ARRAY(
        SELECT lower(part) FROM unnest(before) part EXCEPT SELECT lower(part) FROM unnest(after) part));
    INSERT INTO slice_stretch SELECT dataset, changed, lower(part), upper(part) FROM unnest(after) part
    ON CONFLICT (dataset_id, kind, stretch_start) DO UPDATE SET stretch_end = excluded.stretch_end;
END $$;

CREATE FUNCTION stretch_slices() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'INSERT' THEN
        PERFORM change_stretches(dataset_id, kind, range_agg(slice_range(window_start, window_end)), '{}')
        FROM new_rows, unnest(stretch_kinds(state, stale)) kind
        GROUP BY dataset_id, kind;
    ELSIF TG_OP = 'UPDATE' THEN
        PERFORM change_stretches(dataset_id, kind, after - before, before - after)
        FROM (SELECT dataset_id, kind,
                     coalesce(range_agg(range) FILTER (WHERE is_new), '{}') AS after,
                     coalesce(range_agg(range) FILTER (WHERE NOT is_new), '{}') AS before
              FROM (SELECT true AS is_new, dataset_id, slice_range(window_start, window_end) AS range, state, stale FROM new_rows
                    UNION ALL
                    SELECT false, dataset_id, slice_range(window_start, window_end), state, stale FROM old_rows) versions,
                   unnest(stretch_kinds(state, stale)) kind
              GROUP BY dataset_id, kind) sides
        WHERE after <> before;
    ELSE
        PERFORM change_stretches(dataset_id, kind, '{}', range_agg(slice_range(window_start, window_end)))
        FROM old_rows, unnest(stretch_kinds(state, stale)) kind
        GROUP BY dataset_id, kind;
        PERFORM change_stretches(dataset_id, 'Dropped', range_agg(slice_range(window_start, window_end)), '{}')
        FROM old_rows WHERE was_ready
        GROUP BY dataset_id;
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER stretch_inserts AFTER INSERT ON slice REFERENCING NEW TABLE AS new_rows
    FOR EACH STATEMENT EXECUTE FUNCTION stretch_slices();
CREATE TRIGGER stretch_deletes AFTER DELETE ON slice REFERENCING OLD TABLE AS old_rows
    FOR EACH STATEMENT EXECUTE FUNCTION stretch_slices();
CREATE TRIGGER stretch_updates AFTER UPDATE ON slice REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows
    FOR EACH STATEMENT EXECUTE FUNCTION stretch_slices();

-- Where slices overlap, time is Ready only if all of them are. The Repair below then takes the misfits away.
INSERT INTO slice_stretch
SELECT d.id, k.kind, lower(part), upper(part)
FROM definition d
CROSS JOIN LATERAL (
    SELECT range_agg(slice_range(window_start, window_end)) AS stored,
           range_agg(slice_range(window_start, window_end)) FILTER (WHERE state = 'Ready') AS ready,
           range_agg(slice_range(window_start, window_end)) FILTER (WHERE state = 'Ready' AND stale) AS stale,
           coalesce(range_agg(tstzrange(window_start, window_end)) FILTER (WHERE state <> 'Ready'), '{}') AS unready
    FROM slice WHERE dataset_id = d.id) s
CROSS JOIN LATERAL (VALUES ('Stored', s.stored), ('Ready', s.ready - s.unready), ('Stale', s.stale - s.unready)) k(kind, parts)
CROSS JOIN LATERAL unnest(k.parts) part
WHERE d.kind = 'DATASET';

-- What follows from a transaction and did not fit in it. FollowUp.Kind describes each kind.
CREATE TABLE follow_up (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    factory_id   bigint      NOT NULL REFERENCES factory ON DELETE CASCADE,
    kind         text        NOT NULL CHECK (kind IN ('EndRun', 'Wake', 'Reconsider', 'FindStale', 'MarkStale', 'Repair')),
    -- The part that is still to do.
    dataset_id   bigint      NOT NULL,
    window_start timestamptz NOT NULL,
    window_end   timestamptz NOT NULL,
    -- For FindStale, the spans that were produced again.
    inputs       jsonb,
    -- The first follow-up of those that gave rise to this one.
    parent_id    bigint
);

CREATE INDEX follow_up_in_turn ON follow_up (factory_id, (kind = 'Repair'), id);

INSERT INTO follow_up (factory_id, kind, dataset_id, window_start, window_end)
SELECT d.factory_id, 'Repair', d.id, min(s.stretch_start), max(s.stretch_end)
FROM definition d JOIN slice_stretch s ON s.dataset_id = d.id AND s.kind = 'Stored'
GROUP BY d.id;

-- The slices on which a job of the engine keeps failing. A replica moves shown_until on each time that it tries one again.
CREATE TABLE set_aside (
    factory_id   bigint      NOT NULL REFERENCES factory ON DELETE CASCADE,
    job          text        NOT NULL,
    dataset_id   bigint      NOT NULL,
    window_start timestamptz NOT NULL,
    since        timestamptz NOT NULL,
    shown_until  timestamptz NOT NULL,
    PRIMARY KEY (factory_id, job, dataset_id, window_start)
);
