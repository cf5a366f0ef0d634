package dev.sliced.api.pictures;

import static java.util.stream.Collectors.joining;

import dev.sliced.text.Table;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Cuts a time range into cells of equal length. A cell is as long as the shortest slice if that fits the width, and
 * otherwise has a round length, such as an hour or a week.
 */
record Axis(Instant start, Duration step, int size) {
    private static final List<Duration> ROUND_STEPS = Stream.concat(
                    Stream.of(5, 15, 30, 60, 120, 180, 360, 720).map(Duration::ofMinutes),
                    Stream.of(1, 2, 7, 14, 30, 91, 365, 3650, 36_500, 365_000, 3_650_000)
                            .map(Duration::ofDays))
            .toList();
    private static final int CELLS_PER_LABEL = 12;

    /** {@code shortest} is the shortest slice, of any dataset, at the start of the range. */
    static Axis of(Window range, Window shortest, int width) {
        Duration slice = Duration.between(shortest.start(), shortest.end());
        return Stream.concat(
                        Stream.of(from(shortest.start(), slice, range.end())),
                        ROUND_STEPS.stream()
                                .filter(step -> step.compareTo(slice) > 0)
                                .map(step -> from(
                                        range.start()
                                                .minusSeconds(Math.floorMod(
                                                        range.start().getEpochSecond(),
                                                        Math.min(step.toSeconds(), 86_400))),
                                        step,
                                        range.end())))
                .filter(axis -> axis.size <= width)
                .findFirst()
                .orElseThrow();
    }

    private static Axis from(Instant start, Duration step, Instant end) {
        long cells = Duration.between(start, end.minusNanos(1)).dividedBy(step) + 1;
        return new Axis(start, step, (int) Math.min(cells, Integer.MAX_VALUE));
    }

    List<Window> cells() {
        return IntStream.range(0, size)
                .mapToObj(i -> new Window(edge(i), edge(i + 1)))
                .toList();
    }

    Instant edge(int cell) {
        return DateTimes.clamp(start.plus(step.multipliedBy(cell)));
    }

    /** The line of time labels. Each label starts above the cell that it names. */
    String labels() {
        DateTimeFormatter format = DateTimeFormatter.ofPattern(step.toDays() > 0 ? "uuuu-MM-dd" : "MM-dd HH:mm")
                .withZone(ZoneOffset.UTC);
        return marks(cell -> format.format(edge(cell)));
    }

    String ticks() {
        return marks(cell -> "|");
    }

    private String marks(IntFunction<String> mark) {
        return IntStream.iterate(0, cell -> cell < size, cell -> cell + CELLS_PER_LABEL)
                .mapToObj(cell -> Table.padded(mark.apply(cell), CELLS_PER_LABEL))
                .collect(joining())
                .stripTrailing();
    }
}
