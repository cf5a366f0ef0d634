package dev.sliced.jdbc;

import org.jspecify.annotations.Nullable;

/** A call to a user's database has failed. If {@code isLost}, so has the connection, and the statement is not to blame. */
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

    public boolean isLost() {
        return isLost;
    }
}
