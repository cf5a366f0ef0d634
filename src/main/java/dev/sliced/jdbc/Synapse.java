package dev.sliced.jdbc;

import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Trust;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Properties;

/**
 * A dedicated SQL pool. It has neither application locks nor savepoints. So a run's session is found by its application
 * name, which is the name of the run's lock.
 */
final class Synapse extends SqlServer {
    private static final String SESSIONS =
            "SELECT session_id FROM sys.dm_pdw_exec_sessions WHERE app_name = ? AND status NOT IN ('Closed', 'Terminated')";

    @Override
    Properties properties(LinkedService.Database database, String sessionName, Duration limit, Trust trust) {
        Properties properties = super.properties(database, sessionName, limit, trust);
        properties.put("applicationName", sessionName);
        return properties;
    }

    @Override
    public boolean tryLock(Session session, String name) {
        return true;
    }

    @Override
    public boolean evict(Session session, String lock) throws SQLException {
        List<String> holders = session.list(row -> row.getString(1), SESSIONS, lock);
        try (Statement statement = session.newStatement()) {
            for (String holder : holders) {
                statement.execute("KILL '" + holder.replace("'", "''") + "'");
            }
        }
        return holders.isEmpty();
    }

    @Override
    public boolean keepsTransaction(Session session, Session.Action work) throws SQLException {
        work.run();
        return true;
    }

    @Override
    public boolean hasSavepoints() {
        return false;
    }
}
