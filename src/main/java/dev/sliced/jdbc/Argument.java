package dev.sliced.jdbc;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.ProcedureJob;
import dev.sliced.definition.copy.Column;
import dev.sliced.rows.Values;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A procedure's parameter with its value for one window. The value is null, text, a Boolean or bytes. */
public record Argument(String name, @Nullable Object value) {
    /** Throws {@link IllegalArgumentException} for a value that is not of its declared type. */
    public static List<Argument> of(ProcedureJob.Call call, Window window, ZoneId zone) {
        return call.parameters().stream()
                .map(parameter -> new Argument(parameter.name(), value(parameter, window, zone)))
                .toList();
    }

    private static @Nullable Object value(ProcedureJob.Parameter parameter, Window window, ZoneId zone) {
        if (parameter.value() == null) {
            return null;
        }
        String text = parameter.value().text(window, zone);
        try {
            return switch (parameter.type()) {
                case BOOL -> Values.bool(text);
                case BYTES -> Values.bytes(text);
                default ->
                    requireNonNullElse(
                                    Values.reader(Column.of(parameter.name(), parameter.type())),
                                    UnaryOperator.<String>identity())
                            .apply(text);
            };
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("The parameter " + parameter.name() + " " + e.getMessage(), e);
        }
    }
}
