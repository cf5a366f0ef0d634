package dev.sliced.definition;

import static java.util.Comparator.comparing;

import dev.sliced.expression.Expression;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The {@code typeProperties} of an HDInsightSpark activity. {@code texts} and {@code counts} hold the properties that go
 * to Livy under their own names.
 */
public record SparkJob(
        Expression rootPath,
        Expression entryFilePath,
        List<Expression> arguments,
        Map<String, Expression> sparkConfig,
        Map<String, Expression> texts,
        Map<String, Integer> counts,
        DebugInfo debugInfo,
        @Nullable String storeName) {

    // Anything shorter is no key, and would blank out every "true" and "1" of a log.
    private static final int SHORTEST_MASKED = 6;

    public enum DebugInfo {
        NONE,
        ALWAYS,
        FAILURE
    }

    static SparkJob read(Field field) {
        Map<String, Expression> config = new LinkedHashMap<>();
        field.get("sparkConfig")
                .entries()
                .forEach((key, value) -> Expressions.text(value).ifPresent(text -> config.put(key, text)));
        Map<String, Expression> texts = new LinkedHashMap<>();
        for (String name : List.of("className", "proxyUser", "queue", "driverMemory", "executorMemory")) {
            Field value = field.get(name);
            Expressions.text(value)
                    .filter(text -> !value.node().asString().isBlank())
                    .ifPresent(text -> texts.put(name, text));
        }
        Map<String, Integer> counts = new LinkedHashMap<>();
        for (String name : List.of("driverCores", "executorCores", "numExecutors")) {
            field.get(name).integer(1, 100_000).ifPresent(count -> counts.put(name, count));
        }
        Field entry = field.get("entryFilePath").required();
        SparkJob job = new SparkJob(
                Expressions.path(field.get("rootPath").required()).orElse(Expression.of("")),
                entry.word().flatMap(ignored -> Expressions.path(entry)).orElse(Expression.of("")),
                field.get("arguments").items().stream()
                        .flatMap(item -> Expressions.text(item.required()).stream())
                        .toList(),
                config,
                texts,
                counts,
                field.get("getDebugInfo").choice(DebugInfo.class).orElse(DebugInfo.NONE),
                field.get("sparkJobLinkedService").word().orElse(null));
        field.warnOfUnknown();
        return job;
    }

    /** Masks the job's arguments and Spark properties, whole or in part, in text that it wrote. */
    public String masked(String text, Window window, ZoneId zone) {
        return Stream.concat(arguments.stream(), sparkConfig.values().stream())
                .flatMap(value -> evaluated(value, window, zone))
                .flatMap(value -> Stream.concat(Stream.of(value), Stream.of(value.split("[=;&,\\s]"))))
                .filter(value -> value.length() >= SHORTEST_MASKED)
                .sorted(comparing(String::length).reversed())
                .reduce(text, (shown, value) -> shown.replace(value, Secrets.MASK));
    }

    private static Stream<String> evaluated(Expression value, Window window, ZoneId zone) {
        try {
            return Stream.of(value.text(window, zone));
        } catch (IllegalArgumentException e) {
            return Stream.empty();
        }
    }

    public StorePath root(Window window, ZoneId zone) {
        return StorePath.of(rootPath.text(window, zone));
    }
}
