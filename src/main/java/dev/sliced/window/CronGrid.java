package dev.sliced.window;

import dev.sliced.cron.Firings;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * An availability whose slices run from one firing of a cron expression to the next.
 *
 * <p>A firing that a clock change skips moves forward by the length of the gap, and a firing that occurs twice uses its
 * first occurrence. Firings that fall on one instant count as one.
 */
public record CronGrid(Firings firings, Style style, ZoneId zone) implements Availability {
    /** No zone has ever moved its clocks by more than a day. */
    private static final Duration BEYOND_ANY_CLOCK_CHANGE = Duration.ofHours(25);

    public CronGrid {
        zone = zone.normalized();
    }

    @Override
    public Window windowAt(Instant instant) {
        Instant next = instant.plusNanos(1);
        return new Window(DateTimes.clamp(lastBefore(next)), DateTimes.clamp(firstFrom(next)));
    }

    @Override
    public long count(Window aligned) {
        if (aligned.hasNoLength()) {
            return 0;
        }
        Window inside = new Window(aligned.start().plusNanos(1), aligned.end());
        long windows = 1;
        for (Era era = eraAt(inside.start().minus(BEYOND_ANY_CLOCK_CHANGE)); ; era = eraAt(era.nextChange())) {
            Optional<Window> part = era.instants().within(inside);
            if (part.isPresent()) {
                windows += firings.count(
                                era.local(part.get().start()),
                                era.local(part.get().end()))
                        - movedOntoLaterFirings(era, part.get());
            }
            if (!era.nextChange().isBefore(inside.end())) {
                return windows;
            }
        }
    }

    /** The first firing that only one of the grids has, if they differ in nothing but the dates that they leave out. */
    public Optional<Instant> firstDifference(Availability other) {
        return differentFirings(other).findFirst().map(Window::start);
    }

    /** The ranges in which the slices differ, if the grids differ in nothing but the dates that they leave out. */
    public List<Window> alteredFrom(Availability other) {
        Ranges altered = new Ranges();
        differentFirings(other)
                .filter(day -> !altered.covers(day))
                .map(day -> new Window(day.start().minusNanos(1), day.end()))
                .forEach(day -> altered.add(align(day).spanning(other.align(day))));
        return altered.windows();
    }

    /** For each date that only one of the grids leaves out, the range that holds its firings. */
    private Stream<Window> differentFirings(Availability other) {
        List<LocalTime> times = firings.cron().times();
        return other instanceof CronGrid that
                        && firings.cron().equals(that.firings.cron())
                        && style == that.style
                        && zone.equals(that.zone)
                ? firings.differentDates(that.firings).stream()
                        .map(date -> Window.at(
                                        date.atTime(times.get(0)).atZone(zone).toInstant())
                                .spanning(Window.at(date.atTime(times.get(times.size() - 1))
                                        .atZone(zone)
                                        .toInstant())))
                : Stream.empty();
    }

    @Override
    public String toString() {
        int dates = firings.except().size();
        return "cron '%s' (%s%s, zone %s)"
                .formatted(
                        firings.cron(),
                        dates == 0
                                ? ""
                                : dates == 1
                                        ? "except " + firings.except().first() + ", "
                                        : "except " + dates + " dates, ",
                        style == Style.START_OF_INTERVAL ? "StartOfInterval" : "EndOfInterval",
                        zone.equals(ZoneOffset.UTC) ? "UTC" : zone);
    }

    private Instant firstFrom(Instant instant) {
        Instant first = Instant.MAX;
        Era era = eraAt(instant.minus(BEYOND_ANY_CLOCK_CHANGE));
        while (true) {
            Instant found = firings.firstFrom(
                            era.local(DateTimes.later(instant, era.instants().start())))
                    .toInstant(era.offset());
            first = era.instants().holds(found) ? DateTimes.earlier(first, found) : first;
            if (!era.nextChange().isBefore(first)) {
                return first;
            }
            // The eras well before the firing that was found have none, unless the search began within the clock
            // change.
            boolean maySkip = instant.isBefore(era.nextChange());
            era = eraAt(
                    maySkip
                            ? DateTimes.later(era.nextChange(), found.minus(BEYOND_ANY_CLOCK_CHANGE.multipliedBy(2)))
                            : era.nextChange());
        }
    }

    private Instant lastBefore(Instant instant) {
        Instant last = Instant.MIN;
        Era era = eraAt(instant);
        while (true) {
            Instant found = firings.lastBefore(
                            era.local(DateTimes.earlier(instant, era.instants().end())))
                    .toInstant(era.offset());
            last = era.instants().holds(found) ? DateTimes.later(last, found) : last;
            if (last.isAfter(era.lastChange().plus(BEYOND_ANY_CLOCK_CHANGE))) {
                return last;
            }
            Instant justBefore = era.lastChange().minusNanos(1);
            boolean maySkip = instant.isAfter(era.lastChange().plus(BEYOND_ANY_CLOCK_CHANGE));
            era = eraAt(
                    maySkip
                            ? DateTimes.earlier(justBefore, found.plus(BEYOND_ANY_CLOCK_CHANGE.multipliedBy(2)))
                            : justBefore);
        }
    }

    /** How many of the era's firings in {@code part} are skipped times that land on a firing of the next era. */
    private long movedOntoLaterFirings(Era era, Window part) {
        if (!part.end().isAfter(era.nextChange())) {
            return 0;
        }
        LocalDateTime until = era.local(part.end());
        return Stream.iterate(
                        firings.firstFrom(era.local(DateTimes.later(part.start(), era.nextChange()))),
                        until::isAfter,
                        time -> firings.firstFrom(time.plusNanos(1)))
                .filter(skipped -> firings.firesAt(LocalDateTime.ofInstant(skipped.toInstant(era.offset()), zone)))
                .count();
    }

    /**
     * The time between two clock changes, in which one offset turns local times into instants.
     *
     * @param instants where the era's firings can fall. It starts late if the clocks went back, since the repeated
     *     times belong to the era before. It ends late if the clocks go forward, since the skipped times belong to this
     *     era
     */
    private record Era(Instant lastChange, Instant nextChange, ZoneOffset offset, Window instants) {
        LocalDateTime local(Instant instant) {
            return LocalDateTime.ofInstant(instant, offset);
        }
    }

    private Era eraAt(Instant instant) {
        ZoneRules rules = zone.getRules();
        ZoneOffsetTransition last = rules.previousTransition(instant.plusNanos(1));
        ZoneOffsetTransition next = rules.nextTransition(instant);
        return new Era(
                last == null ? Instant.MIN : last.getInstant(),
                next == null ? Instant.MAX : next.getInstant(),
                rules.getOffset(instant),
                new Window(
                        last == null
                                ? Instant.MIN
                                : last.getInstant().minus(last.isOverlap() ? last.getDuration() : Duration.ZERO),
                        next == null
                                ? Instant.MAX
                                : next.getInstant().plus(next.isGap() ? next.getDuration() : Duration.ZERO)));
    }
}
