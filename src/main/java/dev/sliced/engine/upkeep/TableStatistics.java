package dev.sliced.engine.upkeep;

import dev.sliced.database.DatabaseFault;
import dev.sliced.database.Sql;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessException;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Refreshes PostgreSQL's statistics when they mislead the planner. After a mass deletion they say that a table's pages
 * are empty, so every plan looks free, even a full scan. Autovacuum would correct that a minute later at best, and only
 * after clearing away the deleted rows.
 */
@Component
final class TableStatistics {
    private static final Logger log = LoggerFactory.getLogger(TableStatistics.class);

    private static final String MISLEADING = """
            SELECT relname::text AS name, pg_stat_get_live_tuples(oid) > 10 * reltuples AS grown_tenfold
            FROM pg_class
            WHERE oid IN ('slice'::regclass, 'run'::regclass)
              AND reltuples < relpages AND pg_stat_get_mod_since_analyze(oid) > 1000""";
    private static final String LIMIT_THE_WAIT = """
            SELECT set_config('lock_timeout', least(setting::bigint + 2000, 10000)::text, true)
            FROM pg_settings WHERE name = 'deadlock_timeout'""";

    private final Sql sql;
    private final TransactionTemplate transaction;
    private final Set<String> waitedForInVain = ConcurrentHashMap.newKeySet();

    record Table(String name, boolean grownTenfold) {}

    TableStatistics(Sql sql, TransactionTemplate transaction) {
        this.sql = sql;
        this.transaction = transaction;
    }

    /** Interrupts autovacuum only for tenfold growth, since a vacuum that is interrupted often would never finish. */
    void correct() {
        List<Table> misleading = sql.list(Table.class, MISLEADING);
        waitedForInVain.retainAll(misleading.stream().map(Table::name).toList());
        for (Table table : misleading) {
            if (table.grownTenfold() && !waitedForInVain.contains(table.name())) {
                analyseAheadOfAutovacuum(table.name());
            } else {
                sql.update("ANALYZE (SKIP_LOCKED) " + table.name());
            }
        }
    }

    /**
     * Autovacuum gives way to a statement that has waited for {@code deadlock_timeout}, a second by default. A manual
     * vacuum, or one against wraparound, does not. So the wait has a limit, and is not repeated.
     */
    private void analyseAheadOfAutovacuum(String table) {
        try {
            transaction.executeWithoutResult(status -> {
                sql.list(String.class, LIMIT_THE_WAIT);
                sql.update("ANALYZE " + table);
            });
        } catch (DataAccessException e) {
            if (!DatabaseFault.isLockTimeout(e)) {
                throw e;
            }
            waitedForInVain.add(table);
            log.warn("Other maintenance holds the table {}, so its statistics are refreshed later", table);
        }
    }
}
