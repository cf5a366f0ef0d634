package dev.sliced.home;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.convert.DurationUnit;

/** The engine's settings; docs/settings.md describes each. */
@ConfigurationProperties("sliced")
public record EngineSettings(
        @DefaultValue("5s") Duration pollInterval,
        @DefaultValue("3m") Duration lookupTimeout,
        @DefaultValue("30m") Duration startTimeout,
        @DefaultValue("20s") Duration callTimeout,
        @DefaultValue("60s") Duration submitTimeout,
        @DefaultValue("15s") Duration lease,
        @DefaultValue("90d") @DurationUnit(ChronoUnit.DAYS) Duration runRetention,
        @DefaultValue("16") int maxPostsInFlight,
        @DefaultValue("4") int maxCopies) {

    public EngineSettings {
        Map.of(
                        "POLL_INTERVAL",
                        pollInterval,
                        "LOOKUP_TIMEOUT",
                        lookupTimeout,
                        "START_TIMEOUT",
                        startTimeout,
                        "CALL_TIMEOUT",
                        callTimeout,
                        "SUBMIT_TIMEOUT",
                        submitTimeout,
                        "LEASE",
                        lease)
                .forEach((name, value) -> {
                    if (value.toMillis() < 10) {
                        throw new BadSetting(
                                "SLICED_" + name + " must be at least 10ms. Give it a unit, as in 5s or 3m.");
                    }
                });
        if (runRetention.isNegative()) {
            throw new BadSetting("SLICED_RUN_RETENTION must be a time like 90d, or 0 to keep every run.");
        }
        if (maxCopies < 0) {
            throw new BadSetting("SLICED_MAX_COPIES must be at least 1, or 0 for a replica that runs no copies.");
        }
        if (maxPostsInFlight < 1) {
            throw new BadSetting("SLICED_MAX_POSTS_IN_FLIGHT must be at least 1.");
        }
    }
}
