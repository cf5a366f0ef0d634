package dev.sliced.jdbc;

import dev.sliced.catalog.Stored;
import dev.sliced.catalog.secrets.SecretFiles;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.sql.DatabaseAddress;
import dev.sliced.definition.sql.Product;
import dev.sliced.home.EngineSettings;
import dev.sliced.outbound.Destinations;
import dev.sliced.outbound.Trust;
import java.sql.Connection;
import java.util.function.Consumer;
import org.apache.commons.lang3.StringUtils;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.springframework.stereotype.Component;

/** Connects to users' databases. There is no pool: a run's locks and settings must end with its connection. */
@Component
public record Databases(SecretFiles secretFiles, Destinations destinations, Trust trust, EngineSettings settings) {
    /** For a few short calls, each under {@code SLICED_CALL_TIMEOUT}. */
    public Session open(Stored<LinkedService.Database> service) {
        return open(service, "Sliced", line -> {});
    }

    /** Throws a lost {@link SqlFailure} for any cause, since a database that refuses the password is out too. */
    public Session open(Stored<LinkedService.Database> service, String sessionName, Consumer<String> messages) {
        Wire wire = new Wire(destinations, trust);
        try {
            LinkedService.Database database = secretFiles.fill(service);
            DatabaseAddress address = database.address();
            if (address.hasPlaceholder()) {
                throw new IllegalArgumentException("the server's name has a <placeholder> that was not filled in");
            }
            destinations.resolve(address.host());
            Dialect dialect = dialect(address.product());
            Connection connection =
                    wire.during(() -> dialect.connect(database, sessionName, settings.callTimeout(), trust));
            Session session = new Session(service.id(), service.name(), address, connection, dialect, wire, messages);
            session.limitCallsTo(settings.callTimeout());
            return session;
        } catch (Exception e) {
            wire.cut();
            throw new SqlFailure(
                    service.id(), service.name(), whyNotConnected(e), /* isLost= */ true, /* cause= */ null);
        }
    }

    static Dialect dialect(Product product) {
        return switch (product) {
            case POSTGRESQL -> new Postgres();
            case MYSQL -> new MySql();
            case SQL_SERVER -> new SqlServer();
            case SYNAPSE -> new Synapse();
        };
    }

    private static String whyNotConnected(Exception failure) {
        String message = String.valueOf(failure.getMessage());
        String root = String.valueOf(ExceptionUtils.getRootCause(failure).getMessage());
        return StringUtils.abbreviate(message.contains(root) ? message : message + " (" + root + ")", 1000);
    }
}
