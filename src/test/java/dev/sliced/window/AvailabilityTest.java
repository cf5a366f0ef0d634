package dev.sliced.window;

import static java.util.Comparator.comparing;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AvailabilityTest {
    private static final List<String> ZONES = List.of(
            "UTC",
            "Europe/Berlin",
            "America/Sao_Paulo",
            "America/Havana",
            "Australia/Lord_Howe",
            "Asia/Kolkata",
            "Pacific/Apia");

    private static Availability grid(Frequency frequency, int interval, String offset, String zone) {
        return new RegularGrid(
                frequency,
                interval,
                RegularGrid.DEFAULT_ANCHOR,
                TimeSpans.parse(offset),
                Availability.Style.END_OF_INTERVAL,
                ZoneId.of(zone));
    }

    private static Window window(String start, String end) {
        return new Window(DateTimes.parse(start), DateTimes.parse(end));
    }

    @ParameterizedTest
    @CsvSource({
        "MINUTE, 15, 0, 2017-04-19T05:00, 2017-04-19T05:15",
        "HOUR, 5, 0, 2017-04-19T02:00, 2017-04-19T07:00",
        "DAY, 1, 06:00:00, 2017-04-18T06:00, 2017-04-19T06:00",
        "DAY, 1, -02:00:00, 2017-04-18T22:00, 2017-04-19T22:00",
        "DAY, 7, 0, 2017-04-17, 2017-04-24",
        "WEEK, 1, 0, 2017-04-16, 2017-04-23",
        "MONTH, 3, 0, 2017-04-01, 2017-07-01",
        "MONTH, 1, 3.08:00:00, 2017-04-04T08:00, 2017-05-04T08:00"
    })
    void findsTheWindowOfAnInstant(Frequency frequency, int interval, String offset, String start, String end) {
        assertThat(grid(frequency, interval, offset, "UTC").windowAt(DateTimes.parse("2017-04-19T05:10")))
                .isEqualTo(window(start, end));
    }

    @ParameterizedTest
    @CsvSource({
        "a day of 23 hours, DAY, 0, Europe/Berlin, 2024-03-30T23:00, 2024-03-31T22:00",
        "a day of 25 hours, DAY, 0, Europe/Berlin, 2024-10-26T22:00, 2024-10-27T23:00",
        "02:30 is skipped, DAY, 02:30, Europe/Berlin, 2024-03-31T01:30, 2024-04-01T00:30",
        "02:30 comes twice, DAY, 02:30, Europe/Berlin, 2024-10-27T00:30, 2024-10-28T01:30",
        "midnight is skipped, DAY, 0, America/Sao_Paulo, 2018-11-04T03:00, 2018-11-05T02:00",
        "a half-hour shift, DAY, 0, Australia/Lord_Howe, 2024-10-05T13:30, 2024-10-06T13:00",
        "a day is skipped, DAY, 0, Pacific/Apia, 2011-12-30T10:00, 2011-12-31T10:00",
        "hours on the half hour, HOUR, 0, Asia/Kolkata, 2024-01-01T00:30, 2024-01-01T01:30",
        "an hour stays an hour, HOUR, 0, Europe/Berlin, 2024-10-27T00:00, 2024-10-27T01:00"
    })
    void followsTheZonesCalendar(
            String description, Frequency frequency, String offset, String zone, String start, String end) {
        Availability grid = grid(frequency, 1, offset, zone);
        Window expected = window(start, end);
        assertThat(grid.windowAt(expected.start())).as(description).isEqualTo(expected);
        assertThat(grid.windowAt(expected.end().minusMillis(1))).as(description).isEqualTo(expected);
    }

    @Test
    void aPeriodTakesEveryWindowThatItTouches() {
        Availability hourly = RegularGrid.every(1, Frequency.HOUR);
        assertThat(hourly.count(hourly.align(window("2024-01-01T08:00", "2024-01-01T11:00"))))
                .isEqualTo(3);
        assertThat(hourly.count(hourly.align(window("2024-01-01T08:59", "2024-01-01T11:01"))))
                .isEqualTo(4);
        assertThat(hourly.count(hourly.align(window("2024-01-01T08:00", "2024-01-01T08:00"))))
                .isZero();
        assertThat(hourly.count(hourly.align(window("2024-01-01T08:30", "2024-01-01T08:30"))))
                .isEqualTo(1);
        assertThat(hourly.count(hourly.align(window("9999-09-08", "9999-09-09"))))
                .isEqualTo(24);
    }

    @Test
    void windowsTouchAndAgreeWithAWalkOfTheCalendar() {
        Random random = new Random(20170419);
        for (int round = 0; round < 1500; round++) {
            Frequency frequency = List.of(Frequency.values()).get(random.nextInt(5));
            int interval = random.nextBoolean() ? 1 : 1 + random.nextInt(40);
            LocalDateTime anchor = LocalDateTime.of(2011, 1, 1, 0, 0).plusSeconds(random.nextInt(400 * 86_400));
            Duration offset = Duration.ofMinutes(30L * (random.nextInt(400) - 200));
            ZoneId zone = ZoneId.of(ZONES.get(random.nextInt(ZONES.size())));
            Availability grid =
                    new RegularGrid(frequency, interval, anchor, offset, Availability.Style.END_OF_INTERVAL, zone);

            List<Window> walked = walk(frequency, interval, anchor, offset, zone);
            Window all = walked.get(0).spanning(walked.get(walked.size() - 1));
            assertThat(grid.oldestFirst(all)).as("%s", grid).containsExactlyElementsOf(walked);
            assertThat(grid.newestFirst(all).sorted(comparing(Window::start))).containsExactlyElementsOf(walked);
            assertThat(grid.count(all)).as("%s", grid).isEqualTo(walked.size());
            for (Window window : walked) {
                long seconds = Duration.between(window.start(), window.end()).toSeconds();
                assertThat(grid.windowAt(window.start().plusSeconds(random.nextLong(seconds))))
                        .isEqualTo(window);
            }
        }
    }

    /** Steps one unit at a time from 30 windows before the anchor, with none of the grid's arithmetic. */
    private static List<Window> walk(
            Frequency frequency, int interval, LocalDateTime anchor, Duration offset, ZoneId zone) {
        LocalDateTime local = anchor.withSecond(0);
        while ((frequency != Frequency.MINUTE && local.getMinute() != 0)
                || (frequency.compareTo(Frequency.DAY) >= 0 && local.getHour() != 0)
                || (frequency == Frequency.WEEK && local.getDayOfWeek() != DayOfWeek.SUNDAY)
                || (frequency == Frequency.MONTH && local.getDayOfMonth() != 1)) {
            local = local.minusMinutes(1);
        }
        Instant real = local.atZone(zone).toInstant();
        TreeSet<Instant> boundaries = new TreeSet<>();
        for (int step = -30 * interval; step <= 30 * interval; step++) {
            if (step % interval == 0) {
                boundaries.add(
                        frequency.compareTo(Frequency.DAY) < 0
                                ? real.plus(step, frequency.unit()).plus(offset)
                                : local.plus(step, frequency.unit())
                                        .plus(offset)
                                        .atZone(zone)
                                        .toInstant());
            }
        }
        return boundaries.headSet(boundaries.last()).stream()
                .map(start -> new Window(start, boundaries.higher(start)))
                .toList();
    }
}
