package dev.sliced.definition;

import dev.sliced.window.Availability;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Window;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.zone.ZoneOffsetTransition;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Looks for two slices of a dataset that resolve to the same path. Paths are arbitrary expressions, so it only samples
 * the slices that a missing or ambiguous date field would confuse, and can miss a rarer cause.
 */
public final class SharedLocations {
    private static final int NEIGHBOURS = 30;
    private static final int YEARS = 12;

    private SharedLocations() {}

    /** A warning that names the two slices. A dataset with one fixed location gets none. */
    public static Optional<String> warning(Dataset dataset, Instant now) {
        Location location = dataset.location();
        if (location == null || !location.isPartitioned()) {
            return Optional.empty();
        }
        Availability grid = dataset.availability();
        Map<StorePath, Window> seen = new HashMap<>();
        for (Iterator<Window> slices = candidates(grid, now).iterator(); slices.hasNext(); ) {
            Window slice = slices.next();
            Location.Place place;
            try {
                place = location.resolve(slice, grid.zone());
            } catch (IllegalArgumentException e) {
                // A slice with an invalid path collides with no other. It fails later, when its turn comes.
                continue;
            }
            StorePath path = place.path();
            Optional<String> overlap = place.isPrefix() ? overlappingPrefix(path, seen.keySet()) : Optional.empty();
            if (overlap.isPresent()) {
                return overlap;
            }
            Window other = seen.putIfAbsent(path, slice);
            if (other != null && !other.equals(slice)) {
                return Optional.of(
                        "the slices that start at " + DateTimes.earlier(other.start(), slice.start()) + " and at "
                                + DateTimes.later(other.start(), slice.start()) + " both lie in '" + path
                                + "', so one overwrites or stands in for the other");
            }
        }
        return Optional.empty();
    }

    private static Optional<String> overlappingPrefix(StorePath prefix, Set<StorePath> others) {
        String own = prefix.toString();
        return others.stream()
                .map(StorePath::toString)
                .filter(other -> !other.equals(own) && (other.startsWith(own) || own.startsWith(other)))
                .min(Comparator.naturalOrder())
                .map(other -> "one of the prefixes '" + other + "' and '" + own
                        + "' starts with the other, so one slice's data"
                        + " counts for both; end the prefix with / or another separator");
    }

    private static Stream<Window> candidates(Availability grid, Instant now) {
        // Fields without leading zeros run together: day 1 at 11:00 reads like day 11 at 1:00, and so on.
        LocalDateTime base = LocalDateTime.of(now.atZone(grid.zone()).getYear(), 1, 11, 1, 15);
        Stream<LocalDateTime> runTogether = Stream.concat(
                Stream.of(base.withDayOfMonth(1).withHour(11), base.withHour(11).withMinute(5)),
                IntStream.rangeClosed(0, YEARS)
                        .mapToObj(years -> base.plusYears(years).withMonth(11).withDayOfMonth(1)));
        Stream<LocalDateTime> oneFieldApart = Stream.of(
                        Stream.of(base.plusHours(1), base.plusHours(12)),
                        IntStream.rangeClosed(1, 7).mapToObj(base::plusDays),
                        IntStream.range(1, 12).mapToObj(base::plusMonths),
                        IntStream.rangeClosed(1, YEARS).mapToObj(base::plusYears))
                .flatMap(times -> times);
        Instant first = base.atZone(grid.zone()).toInstant();
        return Stream.concat(
                Stream.iterate(grid.windowAt(first), slice -> grid.windowAt(slice.end()))
                        .limit(NEIGHBOURS),
                Stream.concat(
                                Stream.concat(oneFieldApart, runTogether)
                                        .map(time -> time.atZone(grid.zone()).toInstant()),
                                aroundClockChanges(grid.zone(), first))
                        .map(grid::windowAt));
    }

    /** When the clocks go back, an hour of local time comes twice. */
    private static Stream<Instant> aroundClockChanges(ZoneId zone, Instant from) {
        return Stream.iterate(
                        zone.getRules().nextTransition(from),
                        Objects::nonNull,
                        change -> zone.getRules().nextTransition(change.getInstant()))
                .limit(2)
                .filter(ZoneOffsetTransition::isOverlap)
                .flatMap(change -> Stream.of(change.getInstant().plus(change.getDuration()), change.getInstant()));
    }
}
