package dev.sliced.window;

import static java.util.Comparator.comparing;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sliced.cron.Cron;
import dev.sliced.cron.Firings;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.time.zone.ZoneOffsetTransition;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CronGridTest {
    /**
     * Zones that change their clocks at midnight, by half an hour or two hours, several times a year, or by a whole
     * day.
     */
    private static final List<String> ZONES = List.of(
            "UTC",
            "Europe/Berlin",
            "America/Sao_Paulo",
            "America/Havana",
            "Australia/Lord_Howe",
            "Antarctica/Troll",
            "Pacific/Apia",
            "Pacific/Kwajalein",
            "Africa/Casablanca",
            "Asia/Kathmandu",
            "America/St_Johns",
            "Africa/Monrovia",
            "Europe/Dublin");

    /** A field as it is written, and what it means, worked out without a cron library. */
    private record Part<T>(String text, Predicate<T> matches) {}

    private static final List<Part<Integer>> MINUTES = List.of(
            new Part<>("0", m -> m == 0),
            new Part<>("30", m -> m == 30),
            new Part<>("*/20", m -> m % 20 == 0),
            new Part<>("15,45", m -> m == 15 || m == 45),
            new Part<>("10-50/40", m -> m == 10 || m == 50),
            new Part<>("59", m -> m == 59));
    private static final List<Part<Integer>> HOURS = List.of(
            new Part<>("*", h -> true),
            new Part<>("0", h -> h == 0),
            new Part<>("2", h -> h == 2),
            new Part<>("*/6", h -> h % 6 == 0),
            new Part<>("1-3", h -> h >= 1 && h <= 3),
            new Part<>("23,0", h -> h == 23 || h == 0));
    private static final Part<LocalDate> ANY = new Part<>("*", date -> true);
    private static final List<Part<LocalDate>> DATES = List.of(
            ANY,
            ANY,
            ANY,
            ANY,
            new Part<>("1,15", date -> date.getDayOfMonth() == 1 || date.getDayOfMonth() == 15),
            new Part<>("L", date -> daysLeft(date) == 0),
            new Part<>("L-2,15", date -> daysLeft(date) == 2 || date.getDayOfMonth() == 15),
            new Part<>("L-27", date -> daysLeft(date) == 27),
            new Part<>(
                    "15W",
                    date -> (isWeekday(date) && date.getDayOfMonth() == 15)
                            || (weekday(date) == 5 && date.getDayOfMonth() == 14)
                            || (weekday(date) == 1 && date.getDayOfMonth() == 16)),
            new Part<>(
                    "LW",
                    date -> isWeekday(date) && (daysLeft(date) == 0 || (weekday(date) == 5 && daysLeft(date) < 3))),
            new Part<>(
                    "1W",
                    date -> isWeekday(date)
                            && (date.getDayOfMonth() == 1 || (weekday(date) == 1 && date.getDayOfMonth() <= 3))),
            new Part<>("*/10", date -> date.getDayOfMonth() % 10 == 1),
            new Part<>("29-31", date -> date.getDayOfMonth() >= 29));
    private static final List<Part<LocalDate>> MONTHS = List.of(
            ANY,
            ANY,
            ANY,
            new Part<>("mar,OCT-Dec", date -> date.getMonthValue() == 3 || date.getMonthValue() >= 10),
            new Part<>("*/3", date -> date.getMonthValue() % 3 == 1));
    private static final List<Part<LocalDate>> WEEKDAYS = List.of(
            ANY,
            ANY,
            ANY,
            new Part<>("MON-FRI", CronGridTest::isWeekday),
            new Part<>("0", date -> weekday(date) == 0),
            new Part<>("6-7", date -> !isWeekday(date)),
            new Part<>("SUN-THU", date -> weekday(date) <= 4),
            new Part<>("*/2", date -> weekday(date) % 2 == 0),
            new Part<>("sun/3", date -> weekday(date) % 3 == 0),
            new Part<>("SUNL", date -> weekday(date) == 0 && daysLeft(date) < 7),
            new Part<>("MON#5", date -> weekday(date) == 1 && date.getDayOfMonth() > 28),
            new Part<>(
                    "0#1,WED#3",
                    date -> weekday(date) == 0
                            ? date.getDayOfMonth() <= 7
                            : weekday(date) == 3 && (date.getDayOfMonth() + 6) / 7 == 3));

    private static int weekday(LocalDate date) {
        return date.getDayOfWeek().getValue() % 7;
    }

    private static boolean isWeekday(LocalDate date) {
        return weekday(date) >= 1 && weekday(date) <= 5;
    }

    private static int daysLeft(LocalDate date) {
        return date.lengthOfMonth() - date.getDayOfMonth();
    }

    private static CronGrid grid(String cron, String zone, LocalDate... except) {
        return new CronGrid(
                Firings.of(Cron.parse(cron), List.of(except)), Availability.Style.END_OF_INTERVAL, ZoneId.of(zone));
    }

    private static <T> T pick(SplittableRandom random, List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    @Test
    void gridsAgreeWithANaiveWalkOfTheCalendar() {
        SplittableRandom random = new SplittableRandom(20241225);
        int compared = 0;
        for (int round = 0; round < 800; round++) {
            ZoneId zone = ZoneId.of(pick(random, ZONES));
            Instant change = aClockChange(random, zone);
            LocalDate middle = LocalDate.ofInstant(change, zone);
            Part<Integer> minute = pick(random, MINUTES);
            Part<Integer> hour = pick(random, HOURS);
            Part<LocalDate> date = pick(random, DATES);
            Part<LocalDate> month = pick(random, MONTHS);
            Part<LocalDate> weekday = pick(random, WEEKDAYS);
            Predicate<LocalDate> day =
                    date.text().startsWith("*") || weekday.text().startsWith("*")
                            ? date.matches().and(weekday.matches())
                            : date.matches().or(weekday.matches());
            List<LocalDate> except = Stream.generate(() -> middle.plusDays(random.nextInt(-6, 7)))
                    .limit(random.nextInt(3))
                    .toList();

            NavigableSet<Instant> firings = new TreeSet<>();
            middle.minusDays(200)
                    .datesUntil(middle.plusDays(200))
                    .filter(day.and(month.matches()))
                    .filter(each -> !except.contains(each))
                    .forEach(each -> IntStream.range(0, 24 * 60)
                            .filter(time -> hour.matches().test(time / 60)
                                    && minute.matches().test(time % 60))
                            .forEach(time -> firings.add(each.atTime(time / 60, time % 60)
                                    .atZone(zone)
                                    .toInstant())));
            if (firings.size() >= 2) {
                String cron = String.join(" ", minute.text(), hour.text(), date.text(), month.text(), weekday.text());
                compare(grid(cron, zone.getId(), except.toArray(LocalDate[]::new)), firings, change, random);
                compared++;
            }
        }
        assertThat(compared).isGreaterThan(700);
    }

    /** Half of the time, this is the zone's largest change. */
    private static Instant aClockChange(SplittableRandom random, ZoneId zone) {
        Instant time = Instant.parse("1970-01-01T00:00:00Z").plus(Duration.ofDays(random.nextInt(90 * 365)));
        return (random.nextBoolean()
                        ? Optional.ofNullable(zone.getRules().nextTransition(time))
                        : zone.getRules().getTransitions().stream()
                                .max(comparing(change -> change.getDuration().abs())))
                .map(ZoneOffsetTransition::getInstant)
                .orElse(time);
    }

    private static void compare(CronGrid grid, NavigableSet<Instant> firings, Instant change, SplittableRandom random) {
        String label = grid + " around " + change;
        List<Instant> all = List.copyOf(firings);
        assertThat(grid.count(new Window(firings.first(), firings.last())))
                .as(label)
                .isEqualTo(all.size() - 1);

        int nearest = firings.headSet(change).size();
        List<Instant> near = all.subList(Math.max(0, nearest - 100), Math.min(all.size(), nearest + 100));
        List<Window> expected = IntStream.range(1, near.size())
                .mapToObj(i -> new Window(near.get(i - 1), near.get(i)))
                .toList();
        Window whole = new Window(near.get(0), near.get(near.size() - 1));
        assertThat(grid.oldestFirst(whole).toList()).as(label).isEqualTo(expected);
        assertThat(grid.newestFirst(whole).sorted(comparing(Window::start)).toList())
                .as(label)
                .isEqualTo(expected);
        for (int i = 0; i < expected.size(); i++) {
            Window window = expected.get(i);
            Instant inside = window.start()
                    .plusSeconds(random.nextLong(
                            Duration.between(window.start(), window.end()).toSeconds()));
            assertThat(grid.windowAt(inside)).as(label).isEqualTo(window);
            assertThat(grid.count(new Window(whole.start(), window.end())))
                    .as(label)
                    .isEqualTo(i + 1);
            assertThat(grid.count(new Window(window.start(), whole.end())))
                    .as(label)
                    .isEqualTo(expected.size() - i);
        }
    }

    @Test
    void theFirstAndLastSlicesStopAtTheEdgesOfTime() {
        CronGrid grid = grid("0 0 * * *", "America/New_York");
        assertThat(grid.align(Window.ALL_TIME)).isEqualTo(Window.ALL_TIME);
        assertThat(grid.count(Window.ALL_TIME))
                .isEqualTo(ChronoUnit.DAYS.between(LocalDate.of(1, 1, 1), LocalDate.of(9999, 12, 31)) + 2);
    }

    @Test
    void aRareFiringIsFoundDecadesAway() {
        assertThat(grid("0 0 * FEB MON#5", "Europe/London").windowAt(Instant.parse("2090-01-01T00:00:00Z")))
                .isEqualTo(new Window(Instant.parse("2072-02-29T00:00:00Z"), Instant.parse("2112-02-29T00:00:00Z")));
    }

    @Test
    void spellingDoesNotMatter() {
        assertThat(grid(" 0  */12 ?\t* mon-fri", "UTC", LocalDate.of(2024, 3, 2)))
                .isEqualTo(grid("0 0,12 * * 1-5", "Etc/UTC"))
                .isNotEqualTo(grid("0 0,12 * * 1-6", "UTC"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            0 0 30 2 *       | never fires
            0 0 31 APR,JUN * | never fires
            0 0 * * MON#6    | MON#1 to MON#5
            0 0 0 * * ?      | leave out the seconds
            @daily           | needs five fields
            60 0 * * *       | not a valid minute
            */0 0 * * *      | not a valid minute
            0, 0 * * *       | not a valid minute
            */90 * * * *     | use frequency and interval
            0 */36 * * *     | use frequency and interval
            0 22-2 * * *     | 22-23,0-2
            0 0 1 JANFEB *   | not a valid month
            0 0 * * MON/TUE  | not a valid day of the week
            0 24 * * *       | not a valid hour
            0 0 32 * *       | not a valid day of the month
            0 0 L-29 * *     | L-1 to L-27
            0 0 31W * *      | 1W to 27W
            0 0 * 13 *       | not a valid month
            0 0 * * MONDAY   | not a valid day of the week
            0 0 * * L        | not a valid day of the week
            0 0 * * 9#1      | not a valid day of the week
            """)
    void aBadExpressionIsRefusedWithItsCause(String cron, String cause) {
        assertThatThrownBy(() -> Cron.parse(cron))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(cause);
    }
}
