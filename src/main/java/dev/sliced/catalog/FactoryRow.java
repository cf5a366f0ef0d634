package dev.sliced.catalog;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import java.time.Instant;
import java.util.UUID;

@Entity
@Table(name = "factory")
@SuppressWarnings("NullAway.Init") // JPA fills the fields.
class FactoryRow {
    @Id
    @GeneratedValue(strategy = GenerationType.IDENTITY)
    long id;

    UUID uid;
    String name;
    String nameKey;
    String details;
    long revision;
    long deletedRevision;
    Instant createdAt;
}
