package dev.sliced.slice.simulation;

import static dev.sliced.support.Definitions.DAY_ONE;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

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

    MinuteRange widenedTo(ModelGrid grid) {
        return new MinuteRange(grid.sliceAt(start).start, grid.isBoundary(end) ? end : grid.sliceAt(end).end);
    }

    /** The windows of this grid that overlap the range. */
    List<MinuteRange> cut(ModelGrid grid) {
        return Stream.iterate(grid.sliceAt(start), window -> window.start < end, window -> grid.sliceAt(window.end))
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
