package dev.sliced.slice.dependency;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.pipeline;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.slice.Span;
import dev.sliced.slice.Spans;
import dev.sliced.support.ServiceTestBase;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Ranges;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The search must find exactly the windows that a brute-force scan finds. For ordinary periods, it must do so without
 * trying every window.
 */
class ReaderSearchTest extends ServiceTestBase {
    private static final Window YEARS =
            new Window(Instant.parse("2019-11-01T00:00:00Z"), Instant.parse("2022-01-01T00:00:00Z"));

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            1000  | endTime:'SliceEnd'
            1000  | startTime:'Time.AddHours(SliceStart, -3)', length:'02:00:00'
            2500  | startTime:'Date.AddYears(SliceEnd, -1)'
            2500  | startTime:'Date.AddMonths(SliceStart, -1)', endTime:'Date.EndOfDay(SliceStart)'
            1000  | startTime:"DateTime.From('2019-06-01')"
            2500  | startTime:"DateTime.From(Text.Format('{0:yyyy}-01-01', SliceStart))"
            2500  | startTime:"DateTime.From(Text.Format('{0:yyyy-MM}-01T00:00:00Z', SliceStart))", endTime:'Date.EndOfMonth(SliceEnd)'
            8000  | startTime:'Date.AddDays(Date.StartOfDay(SliceStart), 1 - Date.Day(SliceStart))'
            4000  | startTime:'Date.AddDays(SliceStart, -Date.DayOfWeek(SliceStart))', endTime:'Date.AddDays(SliceStart, -Date.DayOfWeek(SliceStart))'
            12000 | startTime:'Date.AddDays(SliceStart, 1 - Date.DayOfYear(SliceStart))'
            40000 | startTime:"DateTime.From(Text.Format('2018-{0:MM-dd}', Date.AddDays(SliceStart, -Date.Day(SliceStart) + 1)))", length:'1'
            """)
    void itAgreesWithTryingEachWindow(int mostSteps, String period) {
        SplittableRandom random = new SplittableRandom(period.hashCode());
        for (String zone : List.of("UTC", "America/Santiago")) {
            String name = zone.substring(0, 3);
            put("datasets/in" + name, dataset("in", "frequency:'Hour', interval:" + (1 + random.nextInt(5)), ""));
            put("datasets/" + name, dataset(name, HOURLY + ", timeZone:'" + zone + "'", ""));
            put(
                    "pipelines/" + name,
                    pipeline(
                            "2030-01-01", "2030-01-02", activity("{name:'in" + name + "', " + period + "}", name, "")));
            Factory factory = service.bean(Catalog.class).read("test");
            Task task = factory.tasks(factory.pipeline(name).id()).get(0);
            Task.Feed feed = task.feeds().get(0);
            Window range = task.grid().align(YEARS);
            Map<Window, Window> needs = task.grid()
                    .oldestFirst(range)
                    .collect(toMap(
                            window -> window,
                            window -> Dependencies.needs(factory, task, window)
                                    .get(0)
                                    .range()));

            // The days cover the ends of short months, daylight saving changes and a new year. Random offsets add other
            // cases.
            for (String day :
                    List.of("2020-02-29", "2020-04-05", "2020-09-06", "2021-01-01", "2021-02-28", "2018-06-01")) {
                Instant at = DateTimes.parse(day).plus(Duration.ofHours(random.nextInt(30) - 3));
                Spans changed = Spans.of(Stream.of(at, at.plus(Duration.ofHours(random.nextInt(4000))))
                        .map(start -> new Span(
                                feed.dataset().id(),
                                feed.grid().align(new Window(start, start.plusSeconds(1 + random.nextInt(90_000))))))
                        .toList());
                Ranges found = new Ranges();
                assertThat(new ReaderSearch(factory, task, changed, mostSteps, found::add).search(range))
                        .as("what is left")
                        .isEmpty();
                assertThat(found.windows())
                        .as("%s in %s", changed.list(), zone)
                        .isEqualTo(Ranges.of(needs.keySet().stream()
                                        .filter(window ->
                                                changed.in(feed.dataset().id()).overlaps(needs.get(window))))
                                .windows());
            }
        }
    }
}
