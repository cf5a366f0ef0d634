package dev.sliced.slice;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.window.DateTimes;
import dev.sliced.window.OneWindow;
import dev.sliced.window.Window;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** Which slices need which. Pure. */
public final class Dependencies {
    /** Whole slices of an input that must be Ready. */
    public record Need(Task.Feed feed, Window range) {
        public Span span() {
            return new Span(feed.dataset().id(), range);
        }
    }

    private Dependencies() {}

    /** Throws {@link IllegalArgumentException} if an input has no valid period for this window. */
    public static List<Need> needs(Factory factory, Task task, Window window) {
        return task.feeds().stream()
                .flatMap(feed -> needs(factory, task, feed, window))
                .toList();
    }

    /** A window without a valid period needs nothing here; it fails when its turn comes. */
    static List<Need> validNeeds(Factory factory, Task task, Window window) {
        try {
            return needs(factory, task, window);
        } catch (IllegalArgumentException e) {
            return List.of();
        }
    }

    private static Stream<Need> needs(Factory factory, Task task, Task.Feed feed, Window window) {
        Window range = feed.grid()
                .align(
                        feed.grid() instanceof OneWindow
                                ? window
                                : feed.input()
                                        .period(window, task.grid().zone())
                                        .orInstant());
        if (!task.outputIds().contains(feed.dataset().id())) {
            return Stream.of(new Need(feed, range));
        }
        if (range.end().isAfter(window.start())) {
            throw new IllegalArgumentException("the window would wait for itself, through the input "
                    + feed.dataset().name());
        }
        // An activity's own slices from before anything produced them count as there.
        return factory.producers(feed.dataset().id()).stream()
                .flatMap(producer -> range.within(producer.period()).stream())
                .map(part -> new Need(feed, part));
    }

    /**
     * The slices that need something in {@code span}, up to {@code until}. Periods are arbitrary expressions, so the
     * windows within their reach are tried one by one.
     */
    static Stream<Span> dependants(Factory factory, Span span, Instant until) {
        Window range = span.window().orInstant();
        return factory.consumers(span.datasetId()).stream().flatMap(task -> {
            List<Task.Feed> feeds = task.feeds().stream()
                    .filter(feed -> feed.dataset().id() == span.datasetId())
                    .toList();
            Duration reach = feeds.stream()
                    .map(feed -> feed.input().reach())
                    .max(Comparator.naturalOrder())
                    .orElseThrow();
            Instant from = DateTimes.clamp(range.start().minus(reach));
            Instant to = DateTimes.clamp(DateTimes.earlier(
                    range.end().plus(reach).plusSeconds(reach.isZero() ? 0 : 1), DateTimes.later(until, from)));
            Optional<Window> near = task.grid() instanceof OneWindow
                    ? Optional.of(task.period())
                    : task.windowsIn(new Window(DateTimes.clamp(from.minusSeconds(1)), to));
            return near.stream()
                    .flatMap(task.grid()::oldestFirst)
                    .filter(window -> validNeeds(factory, task, window).stream()
                            .anyMatch(need -> need.feed().dataset().id() == span.datasetId()
                                    && need.range().overlaps(range)))
                    .flatMap(window -> task.outputIds().stream().map(id -> new Span(id, window)));
        });
    }

    /** Everything that follows from these slices, in any pipeline. */
    static Spans downstream(Factory factory, List<Span> from, Instant until) {
        return closure(from, span -> dependants(factory, span, until));
    }

    /** What these slices need within their own pipeline, external inputs included. */
    static Spans upstreamInPipeline(Factory factory, Task task, Window windows) {
        return closure(
                List.of(new Span(task.key().datasetId(), windows)),
                span -> factory.producers(span.datasetId()).stream()
                        .filter(producer ->
                                producer.pipeline().id() == task.pipeline().id())
                        .flatMap(producer -> producer.windowsIn(span.window()).stream()
                                .flatMap(producer.grid()::oldestFirst)
                                .flatMap(window -> validNeeds(factory, producer, window).stream()))
                        .flatMap(need -> need.feed().dataset().definition().external()
                                ? Stream.of(need.span())
                                : factory.producers(need.feed().dataset().id()).stream()
                                        .filter(producer -> producer.pipeline().id()
                                                == task.pipeline().id())
                                        .flatMap(producer -> withSiblings(producer, need.range()))));
    }

    /** The outputs of one activity move together. */
    static Stream<Span> withSiblings(Task task, Window range) {
        return task.windowsIn(range).stream()
                .flatMap(windows -> task.outputIds().stream().map(id -> new Span(id, windows)));
    }

    private static Spans closure(List<Span> from, Function<Span, Stream<Span>> step) {
        Spans reached = new Spans();
        for (List<Span> frontier = from; !frontier.isEmpty(); ) {
            Spans next = new Spans();
            frontier.forEach(span -> step.apply(span).filter(reached::add).forEach(next::add));
            frontier = next.list();
        }
        return reached;
    }
}
