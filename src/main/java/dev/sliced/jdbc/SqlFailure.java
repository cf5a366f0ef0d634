package dev.sliced.jdbc;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * A call to a user's database has failed. If {@code isLost}, so has the connection, and the statement is not to blame.
 */
public final class SqlFailure extends RuntimeException {
    private final long serviceId;
    private final String serviceName;
    private final boolean isLost;

    SqlFailure(long serviceId, String serviceName, String message, boolean isLost, @Nullable Throwable cause) {
        super(message, cause);
        this.serviceId = serviceId;
        this.serviceName = serviceName;
        this.isLost = isLost;
    }

    public long serviceId() {
        return serviceId;
    }

    public String serviceName() {
        return serviceName;
    }

    /**
     * For a failed COMMIT: whether the error itself says that the transaction is rolled back, as a constraint's does.
     */
    public boolean provesRollback() {
        return getCause() instanceof SQLException cause
                && String.valueOf(cause.getSQLState()).matches("23...|40(?!003)...");
    }

    public boolean isLost() {
        return isLost;
    }
}
