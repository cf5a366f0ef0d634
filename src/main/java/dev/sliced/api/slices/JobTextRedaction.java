package dev.sliced.api.slices;

import dev.sliced.api.access.DefinitionRedaction;
import dev.sliced.catalog.Factory;
import dev.sliced.runner.Runners;
import dev.sliced.slice.query.Diagnosis;
import dev.sliced.slice.query.Redaction;
import dev.sliced.slice.run.RunRow;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Masks a job's arguments in its logs, errors and slice reasons when the caller is only a reader. */
@Component
record JobTextRedaction(Redaction redaction, Runners runners) {
    List<Diagnosis> shown(Factory factory, List<Diagnosis> slices) {
        return DefinitionRedaction.in(factory).hides() ? redaction.in(factory).diagnoses(slices) : slices;
    }

    Function<RunRow, @Nullable String> errors(Factory factory) {
        return DefinitionRedaction.in(factory).hides()
                ? redaction.in(factory)::error
                : row -> row.progress().errorMessage();
    }

    String log(Factory factory, RunRow row, String log) {
        return DefinitionRedaction.in(factory).hides()
                ? redaction.in(factory).log(row, log, runners.of(row.run()).logHeadings())
                : log;
    }
}
