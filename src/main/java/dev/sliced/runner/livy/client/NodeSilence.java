package dev.sliced.runner.livy.client;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Remembers whether one cluster's nodes and history server can be reached. Often only Livy and the resource manager are
 * open to Sliced, and then no run should wait for the others.
 */
final class NodeSilence {
    // Long enough for a node manager or the history server to restart.
    private static final Duration LASTING = Duration.ofMinutes(2);

    // After so long without a read, the servers may have been back meanwhile.
    private static final Duration LONGEST_GAP = Duration.ofMinutes(10);

    private record Silence(Instant since, Instant lastRead, String cause) {}

    private final Clock clock;
    private @Nullable Silence silence;

    NodeSilence(Clock clock) {
        this.clock = clock;
    }

    synchronized void unanswered(String cause) {
        Instant now = clock.instant();
        Instant since = silence == null || now.isAfter(silence.lastRead().plus(LONGEST_GAP)) ? now : silence.since();
        silence = new Silence(since, now, cause);
    }

    synchronized void answered() {
        silence = null;
    }

    /** Why the last read got no answer. Empty if it got one. */
    synchronized Optional<String> cause() {
        return Optional.ofNullable(silence).map(Silence::cause);
    }

    /** Whether no read has been answered for so long that asking again is pointless. */
    synchronized boolean lasts() {
        return silence != null && !clock.instant().isBefore(silence.since().plus(LASTING));
    }
}
