-- For work that a replica does itself, such as a copy. Before each step that others could see, the replica notes that step
-- here, which it can do only while commit_forbidden is false. Whoever ends the run for another reason sets that flag first.
ALTER TABLE run
    ADD COLUMN commit_note jsonb,
    ADD COLUMN commit_forbidden boolean NOT NULL DEFAULT false;
