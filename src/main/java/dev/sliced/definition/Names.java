package dev.sliced.definition;

import java.util.regex.Pattern;

/** The rules for names. */
public final class Names {
    private static final Pattern FACTORY = Pattern.compile("[A-Za-z0-9]++(?:-[A-Za-z0-9]++)*+");
    private static final Pattern ENTITY =
            Pattern.compile("[\\p{L}\\p{N}_][^<>*#.%&:\\\\+?/\\p{Cc}\\p{Cf}\\p{Cs}\\p{Zl}\\p{Zp}]{0,259}");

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
}
