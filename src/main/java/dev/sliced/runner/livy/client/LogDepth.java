package dev.sliced.runner.livy.client;

import java.time.Duration;

/** How much effort to spend on reading a log. */
public enum LogDepth {
    /** About a megabyte at most, within the time of any other call. */
    QUICK,
    /** As much as it takes, for up to ten times as long. */
    DEEP;

    Duration limit(ClusterClient.Wiring wiring) {
        return wiring.callTimeout().multipliedBy(this == QUICK ? 1 : 10);
    }
}
