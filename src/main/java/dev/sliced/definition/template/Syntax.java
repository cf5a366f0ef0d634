package dev.sliced.definition.template;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.StringNode;

/** A template expression, parsed. {@code source} is its text, by which a value that only Azure knows is asked for. */
sealed interface Syntax {
    int LONGEST = 24_576;
    int DEEPEST = 64;

    String source();

    record Literal(JsonNode value, String source) implements Syntax {}

    record Call(String function, List<Syntax> arguments, String source) implements Syntax {}

    /** {@code .name} or {@code [index]}. */
    record Member(Syntax owner, Syntax key, String source) implements Syntax {}

    /** Throws {@link IllegalArgumentException}. No error quotes the text, which may hold a secret. */
    static Syntax parse(String text) {
        if (text.length() > LONGEST) {
            throw new IllegalArgumentException("an expression may have at most " + LONGEST + " characters");
        }
        Parser parser = new Parser(text);
        Syntax syntax = parser.expression(0);
        parser.expect(Parser.END, "its end");
        return syntax;
    }

    final class Parser {
        private static final Pattern END = Pattern.compile("\\z");
        private static final Pattern STRING = Pattern.compile("'((?:[^']++|'')*+)'");
        private static final Pattern NUMBER = Pattern.compile("-?\\d{1,18}");
        private static final Pattern FUNCTION = Pattern.compile("([A-Za-z][\\w.]*+)\\s*+\\(");
        private static final Pattern PROPERTY = Pattern.compile("\\.\\s*+([\\w$]++)");
        private static final Pattern COMMA = Pattern.compile(",");
        private static final Pattern CLOSE = Pattern.compile("\\)");
        private static final Pattern OPEN_INDEX = Pattern.compile("\\[");
        private static final Pattern CLOSE_INDEX = Pattern.compile("]");

        private final String text;
        private final Matcher token;
        private int at;

        private Parser(String text) {
            this.text = text;
            this.token = END.matcher(text);
        }

        private Syntax expression(int depth) {
            int start = at;
            Syntax syntax = primary(depth, start);
            for (int members = 1; ; members++) {
                requireShallow(depth + members);
                if (take(PROPERTY)) {
                    syntax = new Member(
                            syntax, new Literal(StringNode.valueOf(token.group(1)), token.group()), since(start));
                } else if (take(OPEN_INDEX)) {
                    Syntax key = expression(depth + 1);
                    expect(CLOSE_INDEX, "a ]");
                    syntax = new Member(syntax, key, since(start));
                } else {
                    return syntax;
                }
            }
        }

        private Syntax primary(int depth, int start) {
            requireShallow(depth);
            if (take(STRING)) {
                return new Literal(StringNode.valueOf(token.group(1).replace("''", "'")), since(start));
            }
            if (take(NUMBER)) {
                return new Literal(JsonNodeFactory.instance.numberNode(Long.parseLong(token.group())), since(start));
            }
            expect(FUNCTION, "a function, a number or text in single quotes");
            String function = token.group(1);
            List<Syntax> arguments = new ArrayList<>();
            if (!take(CLOSE)) {
                do {
                    arguments.add(expression(depth + 1));
                } while (take(COMMA));
                expect(CLOSE, "a comma or a )");
            }
            return new Call(function, arguments, since(start));
        }

        private static void requireShallow(int depth) {
            if (depth > DEEPEST) {
                throw new IllegalArgumentException("an expression may nest " + DEEPEST + " deep");
            }
        }

        private String since(int start) {
            return text.substring(start, at).strip();
        }

        private boolean take(Pattern pattern) {
            while (at < text.length() && Character.isWhitespace(text.charAt(at))) {
                at++;
            }
            boolean found = token.usePattern(pattern).region(at, text.length()).lookingAt();
            at = found ? token.end() : at;
            return found;
        }

        private void expect(Pattern pattern, String what) {
            if (!take(pattern)) {
                throw new IllegalArgumentException("the expression needs " + what + " at character " + (at + 2)
                        + ". Plain text in brackets must start with [[");
            }
        }
    }
}
