package dev.sliced.definition;

import dev.sliced.expression.Expression;
import dev.sliced.window.Window;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Optional;
import java.util.function.Consumer;

/** Reads a property that may be an expression, and tries it once, so that a bad format shows at registration. */
final class Expressions {
    static final Window TRIAL =
            new Window(Instant.parse("2020-01-05T00:00:00Z"), Instant.parse("2020-01-06T00:00:00Z"));

    private Expressions() {}

    static Optional<Expression> text(Field field) {
        return read(field, value -> {});
    }

    static Optional<Expression> path(Field field) {
        return read(field, StorePath::of);
    }

    private static Optional<Expression> read(Field field, Consumer<String> check) {
        return field.as(source -> {
            Expression expression = Expression.of(source);
            check.accept(expression.text(TRIAL, ZoneOffset.UTC));
            expression.traps().forEach(field::warn);
            if (source.contains("$$") && !source.startsWith("$$")) {
                field.warn("$$ starts an expression only at the very start of a value; here it stays as it is");
            }
            return expression;
        });
    }
}
