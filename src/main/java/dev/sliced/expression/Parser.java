package dev.sliced.expression;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.IntPredicate;

/** Reads an expression and checks its types, so that most faults show at registration. */
final class Parser {
    private static final int DEEPEST = 32;
    private static final int MOST_TERMS = 500;

    private final String source;
    private int position;
    private int depth;
    private int terms;

    private Parser(String source) {
        this.source = source;
    }

    static Term parse(String source) {
        Parser parser = new Parser(source);
        Term term = parser.sum();
        parser.skipSpace();
        if (parser.position < source.length()) {
            throw parser.expected("the end of the expression");
        }
        return term;
    }

    private Term sum() {
        Term sum = unary();
        while (true) {
            int sign = take('+') ? 1 : take('-') ? -1 : 0;
            if (sign == 0) {
                return sum;
            }
            sum = new Term.Sum(number(sum), sign, number(unary()));
        }
    }

    private Term unary() {
        if (++depth > DEEPEST || ++terms > MOST_TERMS) {
            throw new ExpressionException(
                    "an expression may nest " + DEEPEST + " deep and have " + MOST_TERMS + " terms");
        }
        Term term = take('-') ? new Term.Sum(new Term.Constant(Term.Type.NUMBER, 0L), -1, number(unary())) : primary();
        depth--;
        return term;
    }

    private Term primary() {
        if (take('(')) {
            Term inner = sum();
            require(')');
            return inner;
        }
        if (take('\'')) {
            return string();
        }
        String digits = takeWhile(c -> c >= '0' && c <= '9');
        if (digits.length() > 18) {
            throw new ExpressionException("an integer may have 18 digits");
        }
        if (!digits.isEmpty()) {
            return new Term.Constant(Term.Type.NUMBER, Long.parseLong(digits));
        }
        String name = name();
        return take('.') ? call(Functions.named(name + "." + name())) : variable(name);
    }

    private static Term variable(String name) {
        return switch (name.toLowerCase(Locale.ROOT)) {
            case "slicestart", "windowstart" -> Term.Edge.START;
            case "sliceend", "windowend" -> Term.Edge.END;
            default ->
                throw new ExpressionException("there is no variable " + name
                        + "; the variables are SliceStart, SliceEnd, WindowStart and WindowEnd");
        };
    }

    private Term call(Functions.Definition function) {
        require('(');
        List<Term> arguments = new ArrayList<>();
        if (!take(')')) {
            do {
                arguments.add(sum());
            } while (take(','));
            require(')');
        }
        List<Term.Type> given = arguments.stream()
                .limit(function.variadic() ? function.parameters().size() : Long.MAX_VALUE)
                .map(Term::type)
                .toList();
        if (!given.equals(function.parameters())) {
            throw new ExpressionException(
                    function.name() + " takes " + words(function.parameters()) + ", but got " + words(given));
        }
        return new Term.Call(function, arguments);
    }

    private Term string() {
        StringBuilder text = new StringBuilder();
        while (position < source.length()) {
            char c = source.charAt(position++);
            if (c == '\'') {
                return new Term.Constant(Term.Type.TEXT, text.toString());
            }
            boolean escape = c == '\\' && (source.startsWith("'", position) || source.startsWith("\\", position));
            text.append(escape ? source.charAt(position++) : c);
        }
        throw expected("a closing quote");
    }

    private String name() {
        String name = takeWhile(Character::isLetterOrDigit);
        if (name.isEmpty()) {
            throw expected("a number, a 'string', a variable or a function");
        }
        return name;
    }

    private static Term number(Term term) {
        if (term.type() != Term.Type.NUMBER) {
            throw new ExpressionException("+ and - work on integers, not on " + term.type().words);
        }
        return term;
    }

    private static String words(List<Term.Type> types) {
        return types.isEmpty()
                ? "nothing"
                : types.stream().map(type -> type.words).collect(joining(" and "));
    }

    private String takeWhile(IntPredicate test) {
        skipSpace();
        int from = position;
        while (position < source.length() && test.test(source.charAt(position))) {
            position++;
        }
        return source.substring(from, position);
    }

    private boolean take(char c) {
        skipSpace();
        boolean found = position < source.length() && source.charAt(position) == c;
        position += found ? 1 : 0;
        return found;
    }

    private void require(char c) {
        if (!take(c)) {
            throw expected("'" + c + "'");
        }
    }

    private void skipSpace() {
        while (position < source.length() && Character.isWhitespace(source.charAt(position))) {
            position++;
        }
    }

    private ExpressionException expected(String what) {
        return new ExpressionException("expected " + what + " at character " + (position + 1) + " of the expression");
    }
}
