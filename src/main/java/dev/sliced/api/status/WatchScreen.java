package dev.sliced.api.status;

import static java.util.stream.Collectors.joining;

import dev.sliced.database.DatabaseFault;
import dev.sliced.engine.EngineHealth;
import dev.sliced.text.Plain;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The text of {@code watch}: a progress bar that is redrawn in place, and a line above it whenever a problem begins or
 * ends.
 */
final class WatchScreen {
    private final ProgressBar bar;
    private Map<String, String> shownTroubles = Map.of();

    WatchScreen(StatusView first) {
        this.bar = new ProgressBar(first);
    }

    String frame(StatusView status) {
        Map<String, String> troubles = new LinkedHashMap<>();
        status.services().stream()
                .filter(StatusView.ServiceStatus::inTrouble)
                .forEach(service -> troubles.put(service.name(), service.health()));
        return changedTroubles(troubles) + overwritten(bar.line(status));
    }

    String withoutDatabase(DatabaseFault fault) {
        Map<String, String> troubles = new LinkedHashMap<>(shownTroubles);
        troubles.put(EngineHealth.DATABASE, fault.cause());
        return changedTroubles(troubles) + overwritten("waiting for the database");
    }

    private String changedTroubles(Map<String, String> troubles) {
        String lines = Stream.concat(
                        shownTroubles.keySet().stream()
                                .filter(name -> !troubles.containsKey(name))
                                .map(name -> name + ": ok again"),
                        troubles.entrySet().stream()
                                .filter(trouble -> !trouble.getValue().equals(shownTroubles.get(trouble.getKey())))
                                .map(trouble -> trouble.getKey() + ": " + trouble.getValue()))
                .map(line -> overwritten(Plain.line(line)) + "\n")
                .collect(joining());
        shownTroubles = troubles;
        return lines;
    }

    private static String overwritten(String line) {
        return "\r%-79s".formatted(line);
    }
}
