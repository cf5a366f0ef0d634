-- Earlier releases store a linked service's principal, keytab, fileSystem and region unread, without asking for the right
-- to use secret files or the pod's identity. So those properties take effect only while checked_version equals version.
-- An earlier release, also during a rolling upgrade, raises version alone.
ALTER TABLE definition ADD COLUMN checked_version integer NOT NULL DEFAULT 0;
