package dev.sliced.slice;

import dev.sliced.catalog.Stored;
import dev.sliced.catalog.Task;
import dev.sliced.definition.Dataset;
import dev.sliced.window.Window;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A slice with the reason for its state. {@code task} is its producer, and {@code gaps} the inputs that it lacks. */
public record Diagnosis(
        Stored<Dataset> dataset,
        Slice slice,
        @Nullable Task task,
        @Nullable Substate substate,
        @Nullable String reason,
        List<Inputs.Gap> gaps,
        @Nullable Boolean late) {

    public Window window() {
        return slice.span().window();
    }

    public boolean stale() {
        return slice.stale() && slice.state() == State.READY;
    }

    Diagnosis withReason(String other) {
        return new Diagnosis(dataset, slice, task, substate, other, gaps, late);
    }
}
