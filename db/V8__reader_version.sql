-- Which of Sliced's readers has checked a definition. Version 1 stored principal, keytab, fileSystem and region unread,
-- and without asking for the right to use secret files or the pod's identity. So in its rows they have no effect.
ALTER TABLE definition ADD COLUMN reader_version integer NOT NULL DEFAULT 1;
