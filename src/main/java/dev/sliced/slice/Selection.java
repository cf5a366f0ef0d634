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
public final class Selection {
    private final Set<Span> setAside;
    private final Set<Long> datasetsSetAside;
    private final @Nullable Set<Span> onTrial;
    private final Set<Span> admitted = new LinkedHashSet<>();

    private Selection(Set<Span> setAside, Set<Long> datasetsSetAside, @Nullable Set<Span> onTrial) {
        this.setAside = setAside;
        this.datasetsSetAside = datasetsSetAside;
        this.onTrial = onTrial;
    }

    public static Selection allBut(Set<Span> slices, Set<Long> datasetIds) {
        return new Selection(Set.copyOf(slices), datasetIds, null);
    }

    /** The same, with nothing admitted but these. */
    public Selection narrowedTo(Collection<Span> slices) {
        return new Selection(setAside, datasetsSetAside, Set.copyOf(slices));
    }

    public boolean admits(Span slice) {
        boolean admits = wouldAdmit(slice);
        if (admits) {
            admitted.add(slice);
        }
        return admits;
    }

    /** The same answer, without remembering the slice. */
    boolean wouldAdmit(Span slice) {
        return onTrial == null ? !setAside.contains(slice) && !excludes(slice.datasetId()) : onTrial.contains(slice);
    }

    /**
     * Does work on a span that stands for many slices, and gives it the test of which it may take. The whole is
     * remembered after its slices, so that it is suspected only once they are cleared.
     */
    void workOnWhole(Span whole, Consumer<Predicate<Span>> work) {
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
        return isNarrowed() ? FollowUps.When.LATER : FollowUps.When.AT_ONCE;
    }

    public boolean isNarrowed() {
        return onTrial != null;
    }

    /** Empty unless it was narrowed. */
    Set<Span> onTrial() {
        return requireNonNullElse(onTrial, Set.of());
    }

    Set<Span> setAside() {
        return setAside;
    }

    List<Long> datasetsOnTrial() {
        return onTrial().stream().map(Span::datasetId).toList();
    }

    boolean excludes(long datasetId) {
        return onTrial == null && datasetsSetAside.contains(datasetId);
    }

    /** The datasets to leave out of a query. */
    Set<Long> excludedDatasets() {
        return onTrial == null ? datasetsSetAside : Set.of();
    }

    /** How many rows to read so as to get this many, when those that are set aside come first. */
    int toRead(int wanted) {
        return wanted + setAside.size();
    }
}
