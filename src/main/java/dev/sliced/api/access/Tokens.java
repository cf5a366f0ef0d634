package dev.sliced.api.access;

import dev.sliced.database.Sql;
import dev.sliced.definition.Refusal;
import java.security.SecureRandom;
import java.time.Clock;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/**
 * The API tokens. Every request looks its token up in the database, so a revocation applies at once on all replicas.
 */
@Component
record Tokens(Sql sql, Clock clock) {
    static final String PREFIX = "sliced_";

    private static final SecureRandom RANDOM = new SecureRandom();
    private static final String ALL = """
            SELECT t.name, t.role, f.name AS factory, t.created_at, t.created_by
            FROM api_token t LEFT JOIN factory f ON f.id = t.factory_id
            """;
    private static final String ADD = """
            INSERT INTO api_token (name, hash, role, factory_id, created_at, created_by)
            VALUES (:name, :hash, :role, :factory, :now, :by) ON CONFLICT DO NOTHING""";

    record Token(String name, Role role, @Nullable String factory, Instant createdAt, String createdBy) {}

    /** Returns the secret token. Only its hash is stored. */
    String issue(String name, Role role, @Nullable Long factoryId) {
        byte[] random = new byte[32];
        RANDOM.nextBytes(random);
        String secret = PREFIX + HexFormat.of().formatHex(random);
        if (sql.update(
                        ADD,
                        "name",
                        name,
                        "hash",
                        DigestUtils.sha256Hex(secret),
                        "role",
                        role,
                        "factory",
                        factoryId,
                        "now",
                        clock.instant(),
                        "by",
                        Caller.current().name())
                == 0) {
            throw new Refusal(
                    Refusal.Reason.CONFLICT,
                    "TokenExists",
                    "There is already a token '" + name + "'. Revoke it, or use another name.");
        }
        return secret;
    }

    Optional<Token> find(String secret) {
        return sql.first(Token.class, ALL + "WHERE t.hash = :hash", "hash", DigestUtils.sha256Hex(secret));
    }

    List<Token> all() {
        return sql.list(Token.class, ALL);
    }

    void revoke(String name) {
        if (sql.update("DELETE FROM api_token WHERE lower(name) = lower(:name)", "name", name) == 0) {
            throw Refusal.missing("token", name);
        }
    }
}
