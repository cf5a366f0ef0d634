package dev.sliced.cron;

import java.time.DateTimeException;
import org.springframework.scheduling.support.CronExpression;

/**
 * The five fields of an expression, in order. It keeps from Spring the items that Spring would read differently from
 * their author.
 */
enum CronField {
    MINUTE("minute", "0 %s * * * *", 60, "", "", "0 to 59, or forms like */15 and 0,30"),
    HOUR("hour", "0 0 %s * * *", 24, "", "", "0 to 23, or forms like */6, 8-17 and 22-23,0-2"),
    // Only days that every month has: for a day such as L-29, Spring answers with a date of the month before.
    DAY_OF_MONTH(
            "day of the month",
            "0 0 0 %s * *",
            31,
            "",
            "\\?|L|LW|L-(1?[1-9]|10|2[0-7])|(1?[1-9]|10|2[0-7])W",
            "1 to 31, forms like 1,15, L for the last day, L-1 to L-27, LW, or 1W to 27W"),
    MONTH(
            "month",
            "0 0 0 1 %s *",
            12,
            "|JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC",
            "",
            "1 to 12, JAN to DEC, or forms like JAN,JUL and NOV-DEC,JAN-FEB"),
    DAY_OF_WEEK(
            "day of the week",
            "0 0 0 * * %s",
            7,
            "|SUN|MON|TUE|WED|THU|FRI|SAT",
            "\\?|VALUE(L|#[1-5])",
            "0 to 7, SUN to SAT, or forms like MON-FRI, FRI-SUN,MON, MON#1 to MON#5, and FRIL");

    private final String words;
    private final String inSpringsExpression;
    private final int longestStep;
    private final String grammar;
    private final String examples;

    CronField(
            String words,
            String inSpringsExpression,
            int longestStep,
            String names,
            String specialItems,
            String examples) {
        this.words = words;
        this.inSpringsExpression = inSpringsExpression;
        this.longestStep = longestStep;
        this.grammar = ("(\\*|VALUE(-VALUE)?)(/\\d{1,9})?|" + specialItems).replace("VALUE", "(\\d{1,2}" + names + ")");
        this.examples = examples;
    }

    /**
     * Parses one item of this field's list, as an expression that fires at the start of each minute, hour, day or month
     * that the item matches.
     */
    CronExpression parse(String item) {
        if (item.isEmpty() || !item.matches(grammar)) {
            throw invalid(item);
        }
        if (item.contains("/") && Integer.parseInt(item.substring(item.indexOf('/') + 1)) > longestStep) {
            throw new IllegalArgumentException("the step of '" + item + "' is too long for the " + words
                    + ", since steps start again in each cycle; for slices of one length, use frequency and interval");
        }
        try {
            return CronExpression.parse(
                    inSpringsExpression.replace("%s", this == DAY_OF_WEEK ? withSundayFirst(item) : item));
        } catch (IllegalArgumentException | DateTimeException e) {
            throw invalid(item);
        }
    }

    private IllegalArgumentException invalid(String item) {
        return new IllegalArgumentException("'" + item + "' is not a valid " + words + "; write " + examples);
    }

    /** Spring's week runs from Monday to Sunday, while in Unix cron a step counts from Sunday. */
    private static String withSundayFirst(String item) {
        return item.replaceFirst("^(\\*|SUN)/", "0-6/").replaceFirst("^(7|SUN)-(7|SUN)$", "SUN");
    }
}
