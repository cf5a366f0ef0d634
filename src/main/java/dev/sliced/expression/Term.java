package dev.sliced.expression;

import dev.sliced.window.Window;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A node of a parsed expression. Its value is a {@link ZonedDateTime}, a {@link Long} or a {@link String}. */
sealed interface Term {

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

    /** Bounds the value over all windows from {@code first} to {@code last}. Empty if it cannot be bounded. */
    Optional<Bounds<Object>> bounds(Scope first, Scope last);

    /** Warnings about the date formats in this term and its arguments. */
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
        public Optional<Bounds<Object>> bounds(Scope first, Scope last) {
            return Optional.of(new Bounds<>(constant, constant));
        }
    }

    enum Edge implements Term {
        START,
        END;

        @Override
        public Type type() {
            return Type.TIME;
        }

        @Override
        public Object value(Scope scope) {
            return (this == START ? scope.window().start() : scope.window().end()).atZone(scope.zone());
        }

        @Override
        public Optional<Bounds<Object>> bounds(Scope first, Scope last) {
            return Optional.of(new Bounds<>(value(first), value(last)));
        }
    }

    record Sum(Term left, int sign, Term right) implements Term {
        @Override
        public Type type() {
            return Type.NUMBER;
        }

        @Override
        public Object value(Scope scope) {
            return add(left.value(scope), right.value(scope));
        }

        @Override
        public Optional<Bounds<Object>> bounds(Scope first, Scope last) {
            return left.bounds(first, last)
                    .flatMap(a -> right.bounds(first, last)
                            .map(b -> new Bounds<>(
                                    add(a.low(), sign > 0 ? b.low() : b.high()),
                                    add(a.high(), sign > 0 ? b.high() : b.low()))));
        }

        private Object add(Object a, Object b) {
            return Math.addExact((Long) a, Math.multiplyExact((Long) b, sign));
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
        public Optional<Bounds<Object>> bounds(Scope first, Scope last) {
            List<Bounds<Object>> known = arguments.stream()
                    .flatMap(term -> term.bounds(first, last).stream())
                    .toList();
            if (known.size() < arguments.size()) {
                return Optional.empty();
            }
            if (known.stream().allMatch(Bounds::isExact)) {
                Object only =
                        function.body().apply(known.stream().map(Bounds::low).toList(), first.zone());
                return Optional.of(new Bounds<>(only, only));
            }
            return function.spread().of(function.body(), known, first.zone());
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
