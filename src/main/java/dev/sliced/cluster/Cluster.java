package dev.sliced.cluster;

import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Http;
import java.time.Clock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The clients for one linked service. It remembers outages, so it is meant to be kept and shared. */
public final class Cluster {

    public interface CallCounter {
        void count(String server, String method, String status);
    }

    /** While there is an {@code obstacle}, every call fails with it as if the cluster could not be reached. */
    public record Wiring(
            Http http,
            Clock clock,
            Duration callTimeout,
            Duration submitTimeout,
            CallCounter calls,
            @Nullable String obstacle) {
        public Wiring blockedBy(String cause) {
            return new Wiring(http, clock, callTimeout, submitTimeout, calls, cause);
        }
    }

    private final LinkedService.Cluster service;
    private final DriverLogs driverLogs;
    private final Livy livy;
    private final Yarn yarn;

    public Cluster(LinkedService.Cluster service, Wiring wiring) {
        this.service = service;
        this.driverLogs = new DriverLogs(service, wiring);
        this.livy = new Livy(service, wiring);
        this.yarn = new Yarn(service, wiring);
    }

    public Livy livy() {
        return livy;
    }

    public Yarn yarn() {
        return yarn;
    }

    public String address() {
        return service.livyUrl();
    }

    /** The end of the driver's {@code stdout} or {@code stderr}. */
    public Sight<LogPart> driverLog(Application application, String file, Depth depth) {
        return driverLogs.read(application, file, depth);
    }
}
