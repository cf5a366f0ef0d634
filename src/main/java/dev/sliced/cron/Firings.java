package dev.sliced.cron;

import static java.util.stream.Collectors.toCollection;

import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.YearMonth;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * The local times at which a cron expression fires, less whole days that are left out. {@code except} keeps only the
 * dates on which the expression would have fired.
 */
public record Firings(Cron cron, NavigableSet<LocalDate> except) {
    public static Firings of(Cron cron, Collection<LocalDate> except) {
        return new Firings(
                cron,
                Collections.unmodifiableNavigableSet(
                        except.stream().filter(cron::firesOn).collect(toCollection(TreeSet::new))));
    }

    public boolean firesAt(LocalDateTime time) {
        return firesOn(time.toLocalDate()) && Collections.binarySearch(cron.times(), time.toLocalTime()) >= 0;
    }

    public LocalDateTime firstFrom(LocalDateTime time) {
        int passed = timesBefore(time);
        if (passed < cron.times().size() && firesOn(time.toLocalDate())) {
            return time.with(cron.times().get(passed));
        }
        YearMonth month = YearMonth.from(time);
        int days = days(month) & ~daysBefore(time.getDayOfMonth() + 1);
        while (days == 0) {
            month = month.plusMonths(1);
            days = days(month);
        }
        return month.atDay(Integer.numberOfTrailingZeros(days))
                .atTime(cron.times().get(0));
    }

    public LocalDateTime lastBefore(LocalDateTime time) {
        int passed = timesBefore(time);
        if (passed > 0 && firesOn(time.toLocalDate())) {
            return time.with(cron.times().get(passed - 1));
        }
        YearMonth month = YearMonth.from(time);
        int days = days(month) & daysBefore(time.getDayOfMonth());
        while (days == 0) {
            month = month.minusMonths(1);
            days = days(month);
        }
        return month.atDay(Integer.numberOfTrailingZeros(Integer.highestOneBit(days)))
                .atTime(cron.times().get(cron.times().size() - 1));
    }

    /** The firings from {@code from}, and before {@code until}. It takes one step for each month. */
    public long count(LocalDateTime from, LocalDateTime until) {
        long days = 0;
        YearMonth last = YearMonth.from(until);
        for (YearMonth month = YearMonth.from(from); month.isBefore(last); month = month.plusMonths(1)) {
            days += Integer.bitCount(days(month));
        }
        return days * cron.times().size() + earlierInItsMonth(until) - earlierInItsMonth(from);
    }

    /** The dates that only one of the two leaves out, in order. */
    public List<LocalDate> differentDates(Firings other) {
        return Stream.concat(except.stream(), other.except.stream())
                .filter(date -> except.contains(date) != other.except.contains(date))
                .sorted()
                .toList();
    }

    private long earlierInItsMonth(LocalDateTime time) {
        long days = Integer.bitCount(days(YearMonth.from(time)) & daysBefore(time.getDayOfMonth()));
        return days * cron.times().size() + (firesOn(time.toLocalDate()) ? timesBefore(time) : 0);
    }

    private boolean firesOn(LocalDate date) {
        return cron.firesOn(date) && !except.contains(date);
    }

    private int days(YearMonth month) {
        int days = cron.days(month);
        for (LocalDate date : except.subSet(month.atDay(1), month.plusMonths(1).atDay(1))) {
            days &= ~(1 << date.getDayOfMonth());
        }
        return days;
    }

    private int timesBefore(LocalDateTime time) {
        int index = Collections.binarySearch(cron.times(), time.toLocalTime());
        return index >= 0 ? index : -index - 1;
    }

    /** A bit set like that of {@link Cron#days}. */
    private static int daysBefore(int dayOfMonth) {
        return (int) ((1L << dayOfMonth) - 1);
    }
}
