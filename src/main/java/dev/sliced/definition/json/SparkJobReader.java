package dev.sliced.definition.json;

import dev.sliced.definition.SparkJob;
import dev.sliced.expression.Expression;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Reads the {@code typeProperties} of an HDInsightSpark activity. */
final class SparkJobReader {
    private SparkJobReader() {}

    static SparkJob read(Field field) {
        Map<String, Expression> config = new LinkedHashMap<>();
        field.get("sparkConfig")
                .entries()
                .forEach((key, value) -> ExpressionReader.text(value).ifPresent(text -> config.put(key, text)));
        Map<String, Expression> texts = new LinkedHashMap<>();
        for (String name : List.of("className", "proxyUser", "queue", "driverMemory", "executorMemory")) {
            Field value = field.get(name);
            ExpressionReader.text(value)
                    .filter(text -> !value.node().asString().isBlank())
                    .ifPresent(text -> texts.put(name, text));
        }
        Map<String, Integer> counts = new LinkedHashMap<>();
        for (String name : List.of("driverCores", "executorCores", "numExecutors")) {
            field.get(name).integer(1, 100_000).ifPresent(count -> counts.put(name, count));
        }
        Field entry = field.get("entryFilePath").required();
        SparkJob job = new SparkJob(
                ExpressionReader.path(field.get("rootPath").required()).orElse(Expression.of("")),
                entry.word().flatMap(ignored -> ExpressionReader.path(entry)).orElse(Expression.of("")),
                field.get("arguments").items().stream()
                        .flatMap(item -> ExpressionReader.text(item.required()).stream())
                        .toList(),
                config,
                texts,
                counts,
                field.get("getDebugInfo").choice(SparkJob.DebugInfo.class).orElse(SparkJob.DebugInfo.NONE),
                field.get("sparkJobLinkedService").word().orElse(null));
        field.warnOfUnknown();
        return job;
    }
}
