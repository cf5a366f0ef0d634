package dev.sliced.expression;

import static java.util.stream.Collectors.joining;

import java.time.ZonedDateTime;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds date formats that are valid but print something other than their author meant, and proposes the right one. */
public final class FormatTraps {
    private static final ZonedDateTime SAMPLE = ZonedDateTime.parse("2026-12-19T05:00:00Z");
    // The patterns below match quoted text first, in order to skip it. Group 1 is set only for a real find.
    private static final String QUOTED = "'[^']*+'|\"[^\"]*+\"|\\\\.|";
    private static final Pattern DIRECTIVE = Pattern.compile(QUOTED + "%-?([A-Za-z])");
    private static final Pattern WORD = Pattern.compile(QUOTED + "([A-Za-z]++=?)");
    private static final Pattern FOREIGN_FIELD = Pattern.compile(QUOTED + "(Y{2,}+|D{2,}+|S{2,3}+|HH24|MI)");
    private static final Pattern FIELD = Pattern.compile(QUOTED + "(y++|M++|d++|H++|h++|m++|s++|t++)");
    /**
     * Recognises a strftime format. {@code %d} and {@code %H} are valid in .NET too, so this matches only the
     * directives that .NET lacks, and pairs that a .NET format would not use.
     */
    private static final Pattern STRFTIME = Pattern.compile("%-?[YSjbBIpeTF]|%m.?%d|%d.?%m|%y.?%m|%H.?%M");

    private static final Map<String, String> STRFTIME_FIELDS = Map.ofEntries(
            Map.entry("Y", "yyyy"),
            Map.entry("y", "yy"),
            Map.entry("m", "MM"),
            Map.entry("d", "dd"),
            Map.entry("e", "d"),
            Map.entry("H", "HH"),
            Map.entry("I", "hh"),
            Map.entry("M", "mm"),
            Map.entry("S", "ss"),
            Map.entry("p", "tt"),
            Map.entry("b", "MMM"),
            Map.entry("B", "MMMM"),
            Map.entry("F", "yyyy-MM-dd"),
            Map.entry("T", "HH:mm:ss"));

    private final String given;
    private final Set<String> causes = new LinkedHashSet<>();
    private String suggestion;

    private FormatTraps(String given) {
        this.given = given;
        this.suggestion = given;
    }

    /** Returns at most one warning for each format. Pass all the formats of one text, in their order in that text. */
    public static List<String> in(List<String> formats) {
        List<FormatTraps> all = formats.stream().map(FormatTraps::new).toList();
        all.forEach(FormatTraps::correctSpelling);
        List<String> fields = all.stream().map(FormatTraps::fieldLetters).toList();
        for (int i = 0; i < all.size(); i++) {
            all.get(i)
                    .correctFields(
                            String.join("", fields.subList(0, i)), String.join("", fields.subList(i + 1, all.size())));
        }
        return all.stream()
                .filter(format -> !format.causes.isEmpty())
                .map(FormatTraps::warning)
                .toList();
    }

    private String warning() {
        return "the format '" + given + "' prints '" + DateFormat.format(given, SAMPLE) + "' for " + SAMPLE + ": "
                + String.join("; ", causes) + "; did you mean "
                + (suggestion.contains("'") ? "\"" + suggestion + "\"" : "'" + suggestion + "'") + "?";
    }

    private void correctSpelling() {
        if (given.length() < 2) {
            if (given.matches("[dMmy]")) {
                causes.add("one letter alone names a whole standard format");
                suggestion = given.equals("y") ? "yyyy" : "%" + given;
            }
            return;
        }
        if (STRFTIME.matcher(given).find()) {
            replace(
                    DIRECTIVE,
                    "formats are .NET's, not strftime's",
                    letter -> STRFTIME_FIELDS.getOrDefault(letter, "%" + letter));
        }
        replace(
                WORD,
                "the letters of a word are read as fields, so quote it or move it out of the format",
                FormatTraps::quotedIfText);
        replace(
                FOREIGN_FIELD,
                "the year is 'yyyy', the day 'dd', the hour 'HH', the minute 'mm' and the second 'ss'",
                field -> switch (field) {
                    case "HH24" -> "HH";
                    case "MI" -> "mm";
                    // Other libraries use DDD for the day of the year. Lower case would not do: .NET's ddd is the
                    // weekday.
                    case "DDD" -> "MM-dd";
                    case "SSS" -> "fff";
                    default -> field.toLowerCase(Locale.ROOT);
                });
    }

    private static String quotedIfText(String word) {
        boolean holdsAField = word.matches(".*[yMdHhmsfFtgzK].*");
        boolean isText = word.endsWith("=")
                || word.matches("dt|ds|ts")
                || (!word.startsWith("yy") && word.matches(".*[a-z&&[^ydhmsftgz]].*"));
        return holdsAField && isText ? "'" + word + "'" : word;
    }

    /** The first letter of each field, such as "yMd". */
    private String fieldLetters() {
        return suggestion.length() < 2
                ? ""
                : FIELD.matcher(suggestion)
                        .results()
                        .map(match -> match.group(1))
                        .filter(Objects::nonNull)
                        .map(field -> field.substring(0, 1))
                        .collect(joining());
    }

    /**
     * Corrects mix-ups such as mm for MM, judging each field by its neighbours. The arguments are the field letters of
     * the formats before and after this format.
     */
    private void correctFields(String earlier, String later) {
        String own = fieldLetters();
        if (own.isEmpty()) {
            return;
        }
        String all = earlier + own + later;
        AtomicInteger position = new AtomicInteger(earlier.length());
        suggestion = replaced(FIELD, field -> {
            int at = position.getAndIncrement();
            String before = all.substring(0, at);
            String after = all.substring(at + 1);
            if (field.startsWith("h") && !all.contains("t")) {
                causes.add("'hh' is the hour from 1 to 12, so without 'tt' 01:00 and 13:00 look the same");
                return field.toUpperCase(Locale.ROOT);
            }
            if (field.startsWith("m") && isMeantAsMonth(before, after)) {
                causes.add("'mm' is the minute, and 'MM' the month");
                return field.toUpperCase(Locale.ROOT);
            }
            if (field.matches("MM?") && isMeantAsMinute(before, after, at > earlier.length())) {
                causes.add("'MM' is the month, and 'mm' the minute");
                return field.toLowerCase(Locale.ROOT);
            }
            return field;
        });
    }

    private static boolean isMeantAsMonth(String before, String after) {
        boolean inADate = before.matches(".*[yd]") || after.matches("[yd].*");
        boolean hasAMonth = (before + "m" + after).matches("(|.*[^Hh])M.*");
        return inADate && !hasAMonth && !before.matches(".*[Hh]");
    }

    private static boolean isMeantAsMinute(String before, String after, boolean followsInOneFormat) {
        return before.matches(".*[Hh]") && (before.contains("M") || (followsInOneFormat && !after.startsWith("d")));
    }

    private void replace(Pattern pattern, String cause, UnaryOperator<String> correction) {
        String corrected = replaced(pattern, correction);
        if (!corrected.equals(suggestion)) {
            causes.add(cause);
            suggestion = corrected;
        }
    }

    private String replaced(Pattern pattern, UnaryOperator<String> correction) {
        return pattern.matcher(suggestion)
                .replaceAll(match -> Matcher.quoteReplacement(
                        match.group(1) == null ? match.group() : correction.apply(match.group(1))));
    }
}
