package dev.sliced.definition.sql;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The name of a table, a type or a procedure, with its schema if it has one. Sliced quotes each part when it sends the
 * name.
 */
public record SqlName(List<Part> parts) {
    private static final int LONGEST_PART = 128;
    private static final Pattern PART = Pattern.compile(
            "\\G\\s*+(?:\\[((?:[^]]++|]])++)]|\"((?:[^\"]++|\"\")++)\"|`((?:[^`]++|``)++)`|([^.\\[\"`][^.]*+))\\s*+(\\.|\\z)");

    /** A part that was not quoted may match a name in lower case, on a database that tells the cases apart. */
    public record Part(String text, boolean wasQuoted) {}

    /** Reads {@code t}, {@code s.t}, {@code [s].[t]}, {@code "s"."t"} or the same in backticks. */
    public static SqlName parse(String text) {
        // Some tools double every bracket when they write a template, though only the first one needs it.
        return split(text)
                .or(() -> split(text.replace("[[", "[").replace("]]", "]")))
                .orElseThrow(() ->
                        new IllegalArgumentException("must be a name like t, s.t or [s].[t], whose parts have at most "
                                + LONGEST_PART + " characters"));
    }

    private static Optional<SqlName> split(String text) {
        List<Part> parts = new ArrayList<>();
        Matcher part = PART.matcher(text);
        while (parts.size() < 3 && part.find()) {
            String name = part.group(1) != null
                    ? part.group(1).replace("]]", "]")
                    : part.group(2) != null
                            ? part.group(2).replace("\"\"", "\"")
                            : part.group(3) != null
                                    ? part.group(3).replace("``", "`")
                                    : part.group(4).strip();
            if (name.length() > LONGEST_PART
                    || name.chars().anyMatch(Character::isISOControl)
                    || (part.group(1) != null && name.contains("].["))) {
                return Optional.empty();
            }
            parts.add(new Part(name, /* wasQuoted= */ part.group(4) == null));
            if (part.group(5).isEmpty()) {
                return Optional.of(new SqlName(List.copyOf(parts)));
            }
        }
        return Optional.empty();
    }

    public Part last() {
        return parts.get(parts.size() - 1);
    }

    public Optional<Part> schema() {
        return parts.size() == 1 ? Optional.empty() : Optional.of(parts.get(parts.size() - 2));
    }

    @Override
    public String toString() {
        return parts.stream().map(Part::text).collect(joining("."));
    }
}
