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

/** Cuts a range into cells of equal length: one for each of the shortest slices if they fit, otherwise a round number. */
record Axis(Instant start, Duration step, int size) {
    private static final List<Duration> ROUND_STEPS = Stream.concat(
                    Stream.of(5, 15, 30, 60, 120, 180, 360, 720).map(Duration::ofMinutes),
                    Stream.of(1, 2, 7, 14, 30, 91, 365, 3650, 36_500, 365_000, 3_650_000)
                            .map(Duration::ofDays))
            .toList();
    private static final int BETWEEN_LABELS = 12;

    /** {@code shortest} is the slice of the finest dataset at the start of the range. */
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

    /** Each label starts above its cell. */
    String labels() {
        DateTimeFormatter format = DateTimeFormatter.ofPattern(step.toDays() > 0 ? "uuuu-MM-dd" : "MM-dd HH:mm")
                .withZone(ZoneOffset.UTC);
        return marks(cell -> format.format(edge(cell)));
    }

    String ticks() {
        return marks(cell -> "|");
    }

    private String marks(IntFunction<String> mark) {
        return IntStream.iterate(0, cell -> cell < size, cell -> cell + BETWEEN_LABELS)
                .mapToObj(cell -> Table.padded(mark.apply(cell), BETWEEN_LABELS))
                .collect(joining())
                .stripTrailing();
    }
}
