package dev.sliced.api.slices;

import dev.sliced.api.access.Discretion;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Task;
import dev.sliced.slice.Diagnosis;
import dev.sliced.slice.Runs;
import dev.sliced.slice.Span;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Gives slices the reasons that the caller may see. */
@Component
record Reasons(Runs runs) {
    List<Diagnosis> shown(Factory factory, List<Diagnosis> slices) {
        if (!Discretion.in(factory).hides()) {
            return slices;
        }
        Map<Span, Runs.Last> last = runs.lastOf(slices.stream()
                .filter(Diagnosis::quotesAJob)
                .map(Reasons::window)
                .distinct()
                .toList());
        return slices.stream()
                .map(slice -> slice.quotesAJob() ? slice.withReason(reason(slice, last.get(window(slice)))) : slice)
                .toList();
    }

    private static String reason(Diagnosis slice, Runs.@Nullable Last run) {
        Task task = slice.task();
        return task != null
                        && run != null
                        && run.pipelineId() == task.pipeline().id()
                        && run.pipelineVersion() == task.pipeline().version()
                ? task.masked(String.valueOf(slice.reason()), slice.window())
                : Discretion.WITHHELD;
    }

    /** Runs are kept under their activity's first output. */
    private static Span window(Diagnosis slice) {
        return slice.task() == null
                ? slice.slice().span()
                : new Span(slice.task().key().datasetId(), slice.window());
    }
}
