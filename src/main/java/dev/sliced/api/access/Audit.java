package dev.sliced.api.access;

import dev.sliced.catalog.Factory;
import dev.sliced.database.Sql;
import dev.sliced.slice.transition.FailureStreaks;
import dev.sliced.text.Row;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/**
 * The audit trail: who did what. Write an entry in the transaction of the action, so that both commit or neither does.
 */
@Component
public final class Audit {
    private static final String SLICED_ITSELF = "(Sliced)";

    private static final String ADD = """
            INSERT INTO audit (at, actor, factory_id, factory, action, target, detail)
            SELECT :now, :actor, :id::bigint, :factory::text, action, target, detail
            FROM jsonb_to_recordset(:rows::jsonb) AS act(action text, target text, detail text)""";

    private static final String NEWEST = "SELECT * FROM audit WHERE id < :before AND %s ORDER BY id DESC LIMIT :limit";

    public enum Action {
        CREATE,
        CHANGE,
        DELETE,
        PAUSE,
        RESUME,
        TERMINATE,
        RERUN,
        SET_STATUS,
        CANCEL
    }

    /** {@code detail} must not quote a definition's properties, which may be secret. */
    public record Act(Action action, String target, String detail) {}

    record AuditEntry(
            long id, Instant at, String actor, @Nullable String factory, String action, String target, String detail)
            implements Row {
        @Override
        public Map<String, String> cells() {
            return Row.of(
                    "TIME", at, "WHO", actor, "FACTORY", factory, "ACTION", action, "TARGET", target, "DETAIL", detail);
        }
    }

    private final Sql sql;
    private final Clock clock;

    Audit(Sql sql, Clock clock) {
        this.sql = sql;
        this.clock = clock;
    }

    public void note(@Nullable Factory factory, Action action, String target, String detail) {
        note(factory, List.of(new Act(action, target, detail)));
    }

    public void note(@Nullable Factory factory, List<Act> acts) {
        note(Caller.current().name(), factory, acts);
    }

    @EventListener
    void paused(FailureStreaks.PipelinePaused event) {
        note(
                SLICED_ITSELF,
                event.factory(),
                List.of(new Act(Action.PAUSE, "pipelines/" + event.pipeline(), event.reason())));
    }

    private void note(String actor, @Nullable Factory factory, List<Act> acts) {
        sql.updateRows(
                ADD,
                acts,
                "now",
                clock.instant(),
                "actor",
                actor,
                "id",
                factory == null ? null : factory.id(),
                "factory",
                factory == null ? null : factory.name());
    }

    List<AuditEntry> newest(@Nullable Long factoryId, long before, int limit) {
        return sql.list(
                AuditEntry.class,
                NEWEST.formatted(factoryId == null ? "true" : "factory_id = :factory"),
                "before",
                before,
                "factory",
                factoryId,
                "limit",
                limit);
    }
}
