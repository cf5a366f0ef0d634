-- For work that a replica does itself, such as a copy. Before each step that others could see, the replica notes that step
-- here, which it can do only while commit_forbidden is false. Whoever ends the run for another reason sets that flag first.
ALTER TABLE run
    ADD COLUMN commit_note jsonb,
    ADD COLUMN commit_forbidden boolean NOT NULL DEFAULT false;

-- Which slice last wrote each file of a Copy whose files are named after the source's. A rerun deletes those that it does not
-- write again. A path may be too long for an index, so the key has its hash.
CREATE TABLE copied_file (
    dataset_id   bigint      NOT NULL REFERENCES definition ON DELETE CASCADE,
    path_hash    bytea       NOT NULL,
    window_start timestamptz NOT NULL,
    store_id     bigint      NOT NULL,
    path         text        NOT NULL,
    run_id       uuid        NOT NULL,
    PRIMARY KEY (dataset_id, path_hash)
);

CREATE INDEX copied_file_of_slice ON copied_file (dataset_id, window_start);
