package dev.sliced.api.definitions;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.sliced.api.web.Textual;
import dev.sliced.catalog.Change;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.Pipeline;
import dev.sliced.definition.Problem;
import dev.sliced.text.Plain;
import dev.sliced.window.Window;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The answer to {@code update}. A pipeline that had no period has no {@code oldPeriod}. */
record PeriodChange(
        String pipeline,
        @Nullable Window oldPeriod,
        Window newPeriod,
        List<Problem> warnings,
        @Nullable Preview dryRun) implements Textual {

    static PeriodChange of(Change change, String name, boolean endWasGiven, @Nullable Preview preview) {
        Stored<Pipeline> pipeline = change.after().pipeline(name);
        Window old = change.before().pipeline(name).definition().period();
        Window period = requireNonNull(pipeline.definition().period());
        List<Problem> warnings = new ArrayList<>();
        if (!endWasGiven) {
            warnings.add(new Problem(
                    "end",
                    "is missing, so the pipeline ends 48 hours after start, at " + period.end()
                            + (old == null || !old.end().isAfter(period.start())
                                    ? ""
                                    : "; to keep its old end, send end=" + old.end())));
        }
        change.results().forEach(result -> warnings.addAll(result.warnings()));
        return new PeriodChange(pipeline.name(), old, period, warnings, preview);
    }

    /** For the audit trail. It leaves out the definition's own warnings, which may quote its properties. */
    String summary() {
        return "period " + newPeriod + ", was " + Objects.toString(oldPeriod, "none")
                + (warnings.stream().anyMatch(warning -> warning.target().equals("end"))
                        ? "; no end was given, so it ends after 48 hours"
                        : "");
    }

    @Override
    public String text() {
        return "old period " + Objects.toString(oldPeriod, "none") + "\nnew period " + newPeriod + "\n"
                + warnings.stream()
                        .map(warning -> "warning    " + Plain.line(warning.target() + ": " + warning.message()) + "\n")
                        .collect(joining())
                + (dryRun == null ? "" : dryRun.summary());
    }
}
