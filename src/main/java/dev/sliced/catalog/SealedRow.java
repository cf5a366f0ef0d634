package dev.sliced.catalog;

import jakarta.persistence.MappedSuperclass;
import java.util.UUID;

/** A row whose properties the {@link Vault} encrypts. */
@MappedSuperclass
@SuppressWarnings("NullAway.Init") // JPA fills the fields.
abstract class SealedRow {
    UUID uid;
    byte[] sealed;
    String keyId;

    /** What it is, for an error. */
    abstract String words();
}
