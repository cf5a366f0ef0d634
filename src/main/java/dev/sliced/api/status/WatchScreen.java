package dev.sliced.api.status;

import static java.util.stream.Collectors.joining;

import dev.sliced.database.DatabaseFault;
import dev.sliced.engine.EngineHealth;
import dev.sliced.text.Plain;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;

/** The text of {@code watch}: a progress bar that is drawn over itself, and above it a line whenever a trouble begins or ends. */
final class WatchScreen {
    private final ProgressBar bar;
    private Map<String, String> told = Map.of();

    WatchScreen(StatusView first) {
        this.bar = new ProgressBar(first);
    }

    String frame(StatusView status) {
        Map<String, String> troubles = new LinkedHashMap<>();
        status.services().stream()
                .filter(StatusView.ServiceStatus::inTrouble)
                .forEach(service -> troubles.put(service.name(), service.health()));
        return news(troubles) + overwritten(bar.line(status));
    }

    String withoutDatabase(DatabaseFault fault) {
        Map<String, String> troubles = new LinkedHashMap<>(told);
        troubles.put(EngineHealth.DATABASE, fault.cause());
        return news(troubles) + overwritten("waiting for the database");
    }

    private String news(Map<String, String> troubles) {
        String lines = Stream.concat(
                        told.keySet().stream()
                                .filter(name -> !troubles.containsKey(name))
                                .map(name -> name + ": ok again"),
                        troubles.entrySet().stream()
                                .filter(trouble -> !trouble.getValue().equals(told.get(trouble.getKey())))
                                .map(trouble -> trouble.getKey() + ": " + trouble.getValue()))
                .map(line -> overwritten(Plain.line(line)) + "\n")
                .collect(joining());
        told = troubles;
        return lines;
    }

    private static String overwritten(String line) {
        return "\r%-79s".formatted(line);
    }
}
