package dev.sliced.expression;

import dev.sliced.window.Window;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.stream.Stream;

/** A node of a parsed expression. Its value is a {@link ZonedDateTime}, a {@link Long} or a {@link String}. */
sealed interface Term {
    /** Stands for "any size" in {@link #reach}; far enough from overflow to be added to. */
    long UNBOUNDED = 1L << 40;

    enum Type {
        TIME("a date-time"),
        NUMBER("an integer"),
        TEXT("a string");

        final String words;

        Type(String words) {
            this.words = words;
        }
    }

    Type type();

    Object value(Scope scope);

    /** An upper bound: for a date-time its distance in minutes from the window, for an integer its size. */
    long reach();

    /** Warnings about formats within. */
    default Stream<String> traps() {
        return Stream.empty();
    }

    record Scope(Window window, ZoneId zone) {}

    record Constant(Type type, Object constant) implements Term {
        @Override
        public Object value(Scope scope) {
            return constant;
        }

        @Override
        public long reach() {
            return constant instanceof Long number ? Math.min(number, UNBOUNDED) : UNBOUNDED;
        }
    }

    record Edge(boolean start) implements Term {
        @Override
        public Type type() {
            return Type.TIME;
        }

        @Override
        public Object value(Scope scope) {
            return (start ? scope.window().start() : scope.window().end()).atZone(scope.zone());
        }

        @Override
        public long reach() {
            return 0;
        }
    }

    record Sum(Term left, int sign, Term right) implements Term {
        @Override
        public Type type() {
            return Type.NUMBER;
        }

        @Override
        public Object value(Scope scope) {
            return Math.addExact((Long) left.value(scope), Math.multiplyExact((Long) right.value(scope), sign));
        }

        @Override
        public long reach() {
            return Math.min(left.reach() + right.reach(), UNBOUNDED);
        }
    }

    record Call(Functions.Definition function, List<Term> arguments) implements Term {
        @Override
        public Type type() {
            return function.result();
        }

        @Override
        public Object value(Scope scope) {
            Object value = function.body()
                    .apply(arguments.stream().map(term -> term.value(scope)).toList(), scope.zone());
            if (value instanceof ZonedDateTime time && (time.getYear() < 1 || time.getYear() > 9999)) {
                throw new ExpressionException(function.name() + " gives a date outside the years 1 to 9999");
            }
            return value;
        }

        @Override
        public long reach() {
            return Math.min(function.reach().applyAsLong(arguments), UNBOUNDED);
        }

        @Override
        public Stream<String> traps() {
            Stream<String> own = function.variadic() && arguments.get(0) instanceof Constant format
                    ? CompositeFormat.traps(
                            (String) format.constant(),
                            index -> index + 1 < arguments.size()
                                    && arguments.get(index + 1).type() == Type.TIME)
                            .stream()
                    : Stream.empty();
            return Stream.concat(own, arguments.stream().flatMap(Term::traps));
        }
    }
}
