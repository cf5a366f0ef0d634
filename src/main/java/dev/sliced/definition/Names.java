package dev.sliced.definition;

import static java.util.stream.Collectors.groupingBy;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The rules for the names of factories, definitions and activities. */
public final class Names {
    private static final Pattern FACTORY = Pattern.compile("[A-Za-z0-9]++(?:-[A-Za-z0-9]++)*+");
    private static final Pattern ENTITY =
            Pattern.compile("[\\p{L}\\p{N}_][^<>*#.%&:\\\\+?/\\p{Cc}\\p{Cf}\\p{Cs}\\p{Zl}\\p{Zp}]{0,259}");

    private static final Pattern NOT_IN_PROPERTIES = Pattern.compile("[^\\w-]");

    private Names() {}

    public static String factory(String name) {
        if (name.length() < 3 || name.length() > 63 || !FACTORY.matcher(name).matches()) {
            throw Refusal.badParameter(
                    "name", "a factory's name has 3 to 63 letters and digits, with single hyphens between them");
        }
        return name;
    }

    public static String entity(String name) {
        if (!ENTITY.matcher(name.strip()).matches()) {
            throw new IllegalArgumentException("a name starts with a letter, a digit or _, has at most 260 characters,"
                    + " and holds none of < > * # . % & : \\ + ? / and no control character");
        }
        return name.strip();
    }

    /** A dataset's name as it stands in a {@code spark.sliced.*} property. */
    public static String inSparkProperty(String name) {
        return NOT_IN_PROPERTIES.matcher(name).replaceAll("_");
    }

    /**
     * The names that would collide with another name in a {@code spark.sliced.*} property. The list must have no
     * duplicates.
     */
    public static List<String> alikeInSparkProperties(List<String> names) {
        return names.stream()
                .collect(groupingBy(Names::inSparkProperty, LinkedHashMap::new, Collectors.toList()))
                .values()
                .stream()
                .filter(alike -> alike.size() > 1)
                .flatMap(List::stream)
                .toList();
    }
}
