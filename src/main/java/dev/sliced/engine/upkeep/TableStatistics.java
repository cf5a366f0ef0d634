package dev.sliced.engine.upkeep;

import dev.sliced.database.Sql;
import java.sql.SQLException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Refreshes PostgreSQL's statistics when they mislead the planner. After a mass deletion they say that a table's pages
 * are empty, so every plan looks free, even a full scan. Autovacuum would correct that only a minute after the table
 * began to fill again, or when it has finished clearing away the deleted rows.
 */
@Component
final class TableStatistics {
    private static final Logger log = LoggerFactory.getLogger(TableStatistics.class);

    private static final String LOCK_NOT_AVAILABLE = "55P03";
    private static final String MISLEADING = """
            SELECT relname::text AS name, pg_stat_get_live_tuples(oid) > 10 * reltuples AS grown_tenfold
            FROM pg_class
            WHERE oid IN ('slice'::regclass, 'run'::regclass)
              AND reltuples < relpages AND pg_stat_get_mod_since_analyze(oid) > 1000""";

    private final Sql sql;
    private final TransactionTemplate transaction;

    record Table(String name, boolean grownTenfold) {}

    TableStatistics(Sql sql, TransactionTemplate transaction) {
        this.sql = sql;
        this.transaction = transaction;
    }

    /** Interrupts autovacuum only for tenfold growth, since a vacuum that is interrupted often would never finish. */
    void correct() {
        for (Table table : sql.list(Table.class, MISLEADING)) {
            if (table.grownTenfold()) {
                analyseAheadOfAutovacuum(table.name());
            } else {
                sql.update("ANALYZE (SKIP_LOCKED) " + table.name());
            }
        }
    }

    /**
     * Autovacuum gives way to a statement that has waited for {@code deadlock_timeout}, a second by default. Other
     * maintenance does not, so the wait has a limit.
     */
    private void analyseAheadOfAutovacuum(String table) {
        try {
            transaction.executeWithoutResult(status -> {
                sql.update("SET LOCAL lock_timeout = '3s'");
                sql.update("ANALYZE " + table);
            });
        } catch (DataAccessException e) {
            if (!(e.getCause() instanceof SQLException cause && LOCK_NOT_AVAILABLE.equals(cause.getSQLState()))) {
                throw e;
            }
            log.debug("Other maintenance holds the table {}, so its statistics are refreshed later", table);
        }
    }
}
