package dev.sliced.runner.livy.client;

import dev.sliced.definition.LinkedService;
import dev.sliced.outbound.Http;
import java.time.Clock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The clients for one linked service. It remembers outages, so it is meant to be kept and shared. */
public final class ClusterClient {

    public interface CallCounter {
        void count(String server, String method, String status);
    }

    /** If {@code obstacle} is set, every call fails with that message, as if the cluster were unreachable. */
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
    private final LivyClient livy;
    private final YarnClient yarn;

    public ClusterClient(LinkedService.Cluster service, Wiring wiring) {
        this.service = service;
        this.driverLogs = new DriverLogs(service, wiring);
        this.livy = new LivyClient(service, wiring);
        this.yarn = new YarnClient(service, wiring);
    }

    public LivyClient livy() {
        return livy;
    }

    public YarnClient yarn() {
        return yarn;
    }

    public String address() {
        return service.livyUrl();
    }

    /** The end of the driver's {@code stdout} or {@code stderr}. */
    public Lookup<LogPart> driverLog(Application application, String file, LogDepth depth) {
        return driverLogs.read(application, file, depth);
    }
}
