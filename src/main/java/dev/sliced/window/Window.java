package dev.sliced.window;

import java.time.Instant;
import java.util.Optional;

/** A half-open interval of time: it includes its start and excludes its end. */
public record Window(Instant start, Instant end) {
    public static final Window ALL_TIME = new Window(DateTimes.EARLIEST, DateTimes.LATEST);

    public Window {
        if (end.isBefore(start)) {
            throw new IllegalArgumentException("the end, " + end + ", lies before the start, " + start);
        }
    }

    /** The shortest window that holds an instant: one microsecond, which is PostgreSQL's resolution. */
    public static Window at(Instant instant) {
        return new Window(instant, instant.plusNanos(1000));
    }

    /** This window, or if it has no length, the shortest window that holds its start. */
    public Window orInstant() {
        return hasNoLength() ? at(start) : this;
    }

    public boolean hasNoLength() {
        return start.equals(end);
    }

    public boolean holds(Instant instant) {
        return !instant.isBefore(start) && instant.isBefore(end);
    }

    public boolean overlaps(Window other) {
        return start.isBefore(other.end) && other.start.isBefore(end);
    }

    /** The intersection of the two windows, if they overlap. */
    public Optional<Window> within(Window other) {
        Instant from = DateTimes.later(start, other.start);
        Instant to = DateTimes.earlier(end, other.end);
        return from.isBefore(to) ? Optional.of(new Window(from, to)) : Optional.empty();
    }

    public Window spanning(Window other) {
        return new Window(DateTimes.earlier(start, other.start), DateTimes.later(end, other.end));
    }

    @Override
    public String toString() {
        return start + " to " + end;
    }
}
