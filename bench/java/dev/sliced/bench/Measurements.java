package dev.sliced.bench;

import static java.util.stream.Collectors.joining;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;

/** What was measured, run by run. */
final class Measurements {
    private final Map<String, List<Double>> runs = new LinkedHashMap<>();

    void add(String name, double value) {
        System.err.println(name + ": " + shown(value));
        runs.computeIfAbsent(name, ignored -> new ArrayList<>()).add(value);
    }

    static double percentile(Collection<Double> values, int percent) {
        return values.stream().sorted().toList().get(Math.max(0, (int) Math.ceil(values.size() * percent / 100.0) - 1));
    }

    static double millis(Instant from, Instant to) {
        return Duration.between(from, to).toNanos() / 1e6;
    }

    static double millis(Runnable work) {
        long start = System.nanoTime();
        work.run();
        return (System.nanoTime() - start) / 1e6;
    }

    /** The median of each measurement whose name starts with {@code prefix}, keyed by the rest of its name. */
    Map<String, Double> medians(String prefix) {
        Map<String, Double> medians = new LinkedHashMap<>();
        runs.keySet().stream()
                .filter(name -> name.startsWith(prefix))
                .forEach(name -> medians.put(name.substring(prefix.length()), percentile(runs.get(name), 50)));
        return medians;
    }

    String table() {
        return "| Figure | Median | Lowest | Highest |\n|---|--:|--:|--:|\n"
                + runs.entrySet().stream()
                        .map(figure -> Stream.of(50, 0, 100)
                                .map(percent -> shown(percentile(figure.getValue(), percent)))
                                .collect(joining(" | ", "| " + figure.getKey() + " | ", " |\n")))
                        .collect(joining());
    }

    static String shown(double value) {
        return String.format(Locale.ROOT, value < 100 ? "%.1f" : "%,.0f", value);
    }
}
