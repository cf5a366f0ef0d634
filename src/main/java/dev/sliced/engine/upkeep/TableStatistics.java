package dev.sliced.engine.upkeep;

import dev.sliced.database.Sql;
import org.springframework.stereotype.Component;

/**
 * Refreshes PostgreSQL's statistics when they mislead the planner. After a mass deletion they say that a table's pages
 * are empty, so every plan looks free, even a full scan. Autovacuum would correct that only a minute after the table
 * began to fill again.
 */
@Component
final class TableStatistics {
    private static final String MISLEADING = """
            SELECT relname::text FROM pg_class
            WHERE oid IN ('slice'::regclass, 'run'::regclass)
              AND reltuples < relpages AND pg_stat_get_mod_since_analyze(oid) > 1000""";

    private final Sql sql;

    TableStatistics(Sql sql) {
        this.sql = sql;
    }

    void correct() {
        sql.list(String.class, MISLEADING).forEach(table -> sql.update("ANALYZE (SKIP_LOCKED) " + table));
    }
}
