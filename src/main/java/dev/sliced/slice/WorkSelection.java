package dev.sliced.slice;

import static java.util.Objects.requireNonNullElse;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Says which slices one transaction may work on, and remembers the slices that it admitted. When the transaction fails,
 * the engine bisects those slices to find the one at fault (a <i>fault search</i>), and leaves that slice out of later
 * transactions.
 */
public final class WorkSelection {
    private final Set<Span> setAside;
    private final Set<Long> datasetsSetAside;
    private final @Nullable Set<Span> underTest;
    private final Set<Span> admitted = new LinkedHashSet<>();

    private WorkSelection(Set<Span> setAside, Set<Long> datasetsSetAside, @Nullable Set<Span> underTest) {
        this.setAside = setAside;
        this.datasetsSetAside = datasetsSetAside;
        this.underTest = underTest;
    }

    public static WorkSelection allBut(Set<Span> slices, Set<Long> datasetIds) {
        return new WorkSelection(Set.copyOf(slices), datasetIds, /* underTest= */ null);
    }

    /** A selection for a fault search, which admits only these slices. */
    public WorkSelection narrowedTo(Collection<Span> slices) {
        return new WorkSelection(setAside, datasetsSetAside, Set.copyOf(slices));
    }

    public boolean admits(Span slice) {
        boolean admits = wouldAdmit(slice);
        if (admits) {
            admitted.add(slice);
        }
        return admits;
    }

    /** Like {@link #admits}, but does not remember the slice. */
    public boolean wouldAdmit(Span slice) {
        return underTest == null
                ? !setAside.contains(slice) && !excludes(slice.datasetId())
                : underTest.contains(slice);
    }

    /**
     * Runs {@code work} on a span that stands for many slices, and passes it a test for the slices that it may take.
     * The span is remembered after its slices, so that bisection tries the slices first.
     */
    public void workOnRange(Span whole, Consumer<Predicate<Span>> work) {
        try {
            work.accept(slice -> admits(slice) || !setAside.contains(slice));
        } finally {
            admitted.add(whole);
        }
    }

    /** The admitted slices, in the order in which they were first admitted. */
    public List<Span> admitted() {
        return List.copyOf(admitted);
    }

    /**
     * A fault search leaves a slice's consequences to follow-ups, so that a failure in a dependent row is not blamed on
     * the slice.
     */
    public FollowUps.When followUps() {
        return isFaultSearch() ? FollowUps.When.LATER : FollowUps.When.AT_ONCE;
    }

    public boolean isFaultSearch() {
        return underTest != null;
    }

    /** The slices that a fault search is trying. Empty outside a fault search. */
    public Set<Span> underTest() {
        return requireNonNullElse(underTest, Set.of());
    }

    Set<Span> setAside() {
        return setAside;
    }

    public List<Long> datasetsUnderTest() {
        return underTest().stream().map(Span::datasetId).toList();
    }

    public boolean excludes(long datasetId) {
        return underTest == null && datasetsSetAside.contains(datasetId);
    }

    /** The datasets to leave out of a query. */
    public Set<Long> excludedDatasets() {
        return underTest == null ? datasetsSetAside : Set.of();
    }

    /** The row limit for a query that must yield {@code wanted} rows, even if all the set-aside slices sort first. */
    public int toRead(int wanted) {
        return wanted + setAside.size();
    }
}
