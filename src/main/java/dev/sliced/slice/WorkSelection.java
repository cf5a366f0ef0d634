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
 * Says which slices one transaction may work on, and remembers those that it did. The engine narrows it down to find the
 * slice on which a batch fails, and then leaves that one out.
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
        return new WorkSelection(Set.copyOf(slices), datasetIds, null);
    }

    /** The same, with nothing admitted but these. */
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

    /** The same answer, without remembering the slice. */
    public boolean wouldAdmit(Span slice) {
        return underTest == null
                ? !setAside.contains(slice) && !excludes(slice.datasetId())
                : underTest.contains(slice);
    }

    /**
     * Does work on a span that stands for many slices, and gives it the test of which it may take. The whole is
     * remembered after its slices, so that it is suspected only once they are cleared.
     */
    public void workOnRange(Span whole, Consumer<Predicate<Span>> work) {
        try {
            work.accept(slice -> admits(slice) || !setAside.contains(slice));
        } finally {
            admitted.add(whole);
        }
    }

    /** In the order in which they were asked about. */
    public List<Span> admitted() {
        return List.copyOf(admitted);
    }

    /** On trial a row is written without those that follow from it, so that it is not held up by one of them. */
    public FollowUps.When followUps() {
        return isFaultSearch() ? FollowUps.When.LATER : FollowUps.When.AT_ONCE;
    }

    public boolean isFaultSearch() {
        return underTest != null;
    }

    /** Empty unless it was narrowed. */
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

    /** How many rows to read so as to get this many, when those that are set aside come first. */
    public int toRead(int wanted) {
        return wanted + setAside.size();
    }
}
