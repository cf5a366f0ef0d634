package dev.sliced.slice;

import dev.sliced.window.Ranges;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** A set of slices of any size, as ranges of time for each dataset. */
public final class Spans {
    private final Map<Long, Ranges> byDataset = new LinkedHashMap<>();

    public static Spans of(Collection<Span> spans) {
        Spans set = new Spans();
        spans.forEach(set::add);
        return set;
    }

    /** Returns whether the set grew. */
    public boolean add(Span span) {
        return byDataset
                .computeIfAbsent(span.datasetId(), id -> new Ranges())
                .add(span.window().orInstant());
    }

    /** A view, which must not be changed. */
    public Ranges in(long datasetId) {
        return byDataset.getOrDefault(datasetId, new Ranges());
    }

    /** The parts of a span that the set does not hold. */
    public Stream<Span> gapsIn(Span span) {
        return in(span.datasetId()).gapsIn(span.window()).stream().map(gap -> new Span(span.datasetId(), gap));
    }

    public Set<Long> datasetIds() {
        return byDataset.keySet();
    }

    public List<Span> list() {
        return byDataset.entrySet().stream()
                .flatMap(entry -> entry.getValue().windows().stream().map(window -> new Span(entry.getKey(), window)))
                .toList();
    }
}
