package dev.sliced.slice.simulation;

import static dev.sliced.support.Definitions.DAY_ONE;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;

/** A range of minutes, counted from the start of 1 March. The end is exclusive. */
record MinuteRange(int start, int end) {
    static MinuteRange ofHours(int from, int until) {
        return new MinuteRange(60 * from, 60 * until);
    }

    static Instant instant(int minute) {
        return DAY_ONE.plus(Duration.ofMinutes(minute));
    }

    static int minute(Instant instant) {
        return (int) Duration.between(DAY_ONE, instant).toMinutes();
    }

    boolean overlaps(MinuteRange other) {
        return start < other.end && other.start < end;
    }

    boolean holds(int minute) {
        return start <= minute && minute < end;
    }

    MinuteRange widenedTo(int length) {
        return new MinuteRange(Math.floorDiv(start, length) * length, -Math.floorDiv(-end, length) * length);
    }

    /** The windows of this length that overlap the range. */
    List<MinuteRange> cut(int length) {
        return IntStream.iterate(widenedTo(length).start, from -> from < end, from -> from + length)
                .mapToObj(from -> new MinuteRange(from, from + length))
                .toList();
    }

    /** The start of each half hour in the range. Every boundary in the simulation lies on a half hour. */
    IntStream halfHours() {
        return IntStream.iterate(start, minute -> minute < end, minute -> minute + 30);
    }

    String query() {
        return "start=" + instant(start) + "&end=" + instant(end);
    }

    @Override
    public String toString() {
        return start / 60.0 + "-" + end / 60.0;
    }
}
