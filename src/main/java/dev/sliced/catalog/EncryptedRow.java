package dev.sliced.catalog;

import jakarta.persistence.MappedSuperclass;
import java.util.UUID;

/** A row whose properties the {@link DefinitionCipher} encrypts. */
@MappedSuperclass
@SuppressWarnings("NullAway.Init") // JPA fills the fields.
abstract class EncryptedRow {
    UUID uid;
    byte[] sealed;
    String keyId;

    /** What it is, for an error. */
    abstract String words();
}
