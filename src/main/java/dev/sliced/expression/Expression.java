package dev.sliced.expression;

import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;

/** A value that may depend on the window: a {@code $$} expression, or literal text. */
public final class Expression {
    public static final Expression SLICE_START = new Expression(Term.Edge.START);
    public static final Expression SLICE_END = new Expression(Term.Edge.END);

    private static final String PREFIX = "$$";

    private final Term term;

    private Expression(Term term) {
        this.term = term;
    }

    /** Reads a property's value: an expression if it starts with {@code $$}, otherwise text. */
    public static Expression of(String value) {
        return new Expression(
                value.startsWith(PREFIX)
                        ? Parser.parse(value.substring(PREFIX.length()))
                        : new Term.Constant(Term.Type.TEXT, value));
    }

    /** Reads an expression that must give a date-time, and needs no prefix. */
    public static Expression ofTime(String source) {
        Term term = Parser.parse(source.startsWith(PREFIX) ? source.substring(PREFIX.length()) : source);
        if (term.type() != Term.Type.TIME) {
            throw new ExpressionException("the expression must give a date-time, but gives " + term.type().words);
        }
        return new Expression(term);
    }

    public boolean isConstant() {
        return term instanceof Term.Constant;
    }

    public String text(Window window, ZoneId zone) {
        Object value = value(window, zone);
        return value instanceof ZonedDateTime time ? DateFormat.format("", time) : value.toString();
    }

    public Instant time(Window window, ZoneId zone) {
        return ((ZonedDateTime) value(window, zone)).toInstant().truncatedTo(ChronoUnit.MICROS);
    }

    /**
     * Bounds this date-time over the windows from {@code first} to {@code last}. Empty if it cannot be bounded, so that
     * each window must be evaluated.
     */
    public Optional<Bounds<Instant>> timeBounds(Window first, Window last, ZoneId zone) {
        try {
            return term.bounds(new Term.Scope(first, zone), new Term.Scope(last, zone))
                    .map(bounds -> bounds.map(time ->
                            DateTimes.clamp(((ZonedDateTime) time).toInstant().truncatedTo(ChronoUnit.MICROS))));
        } catch (ArithmeticException | DateTimeException | IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** Warnings about date formats in the expression that are valid but probably mistaken. */
    public List<String> traps() {
        return term.traps().distinct().toList();
    }

    private Object value(Window window, ZoneId zone) {
        try {
            return term.value(new Term.Scope(window, zone));
        } catch (ArithmeticException | DateTimeException e) {
            throw new ExpressionException("the expression's result is out of range");
        } catch (IllegalArgumentException e) {
            throw new ExpressionException(String.valueOf(e.getMessage()));
        }
    }
}
