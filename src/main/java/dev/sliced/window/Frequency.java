package dev.sliced.window;

import java.time.DayOfWeek;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAdjusters;

/** The unit of an availability. */
public enum Frequency {
    MINUTE(ChronoUnit.MINUTES),
    HOUR(ChronoUnit.HOURS),
    DAY(ChronoUnit.DAYS),
    WEEK(ChronoUnit.WEEKS),
    MONTH(ChronoUnit.MONTHS);

    private final ChronoUnit unit;

    Frequency(ChronoUnit unit) {
        this.unit = unit;
    }

    public ChronoUnit unit() {
        return unit;
    }

    /** Truncates an anchor to this unit. Weeks start on Sunday. */
    LocalDateTime truncate(LocalDateTime anchor) {
        return switch (this) {
            case MINUTE, HOUR, DAY -> anchor.truncatedTo(unit);
            case WEEK -> anchor.truncatedTo(ChronoUnit.DAYS).with(TemporalAdjusters.previousOrSame(DayOfWeek.SUNDAY));
            case MONTH -> anchor.truncatedTo(ChronoUnit.DAYS).withDayOfMonth(1);
        };
    }
}
