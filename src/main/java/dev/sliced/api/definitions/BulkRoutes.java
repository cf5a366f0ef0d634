package dev.sliced.api.definitions;

import static java.util.Comparator.comparing;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.sliced.api.access.DefinitionRedaction;
import dev.sliced.api.web.Parameters;
import dev.sliced.api.web.Textual;
import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Change;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.Definition;
import dev.sliced.definition.Problem;
import dev.sliced.text.Plain;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import tools.jackson.databind.JsonNode;

@RestController
@RequestMapping("/factories/{factory}")
record BulkRoutes(Catalog catalog, Registrar registrar) {
    /** Each definition is named as {@code datasets/Sales}. Only a template has resources that are {@code leftOut}. */
    record Applied(
            List<String> created,
            List<String> changed,
            List<String> unchanged,
            List<Problem> warnings,
            @Nullable Preview dryRun,
            @Nullable List<String> leftOut)
            implements Textual {
        @Override
        public String text() {
            return lines("created   ", created)
                    + lines("changed   ", changed)
                    + lines("unchanged ", unchanged)
                    + lines("left out  ", requireNonNullElse(leftOut, List.of()))
                    + lines(
                            "warning   ",
                            warnings.stream()
                                    .map(warning -> warning.target() + ": " + warning.message())
                                    .toList())
                    + (dryRun == null ? "" : dryRun.summary());
        }

        private static String lines(String label, List<String> entries) {
            return entries.stream()
                    .map(entry -> label + Plain.line(entry) + "\n")
                    .collect(joining());
        }
    }

    record Exported(String name, JsonNode properties) {}

    @PostMapping("/apply")
    Applied apply(@PathVariable String factory, @RequestParam @Nullable String dryRun, HttpServletRequest request)
            throws IOException {
        catalog.read(factory);
        Uploads.Sent sent = Uploads.read(request);
        Registrar.Outcome outcome =
                registrar.put(factory, sent.drafts(), Parameters.flag("dryRun", dryRun), current -> {});
        List<Change.Result> results = outcome.change().results().stream()
                .sorted(comparing(result -> result.stored().kind()))
                .toList();
        Function<Change.Effect, List<String>> with = effect -> results.stream()
                .filter(result -> result.effect() == effect)
                .map(BulkRoutes::name)
                .toList();
        return new Applied(
                with.apply(Change.Effect.CREATED),
                with.apply(Change.Effect.CHANGED),
                with.apply(Change.Effect.UNCHANGED),
                Stream.concat(
                                sent.warnings().stream(),
                                results.stream()
                                        .flatMap(result ->
                                                result.warnings().stream().map(warning -> warning.in(name(result)))))
                        .toList(),
                outcome.preview(),
                sent.leftOut());
    }

    @GetMapping("/export")
    List<Exported> export(@PathVariable String factory) {
        Factory current = catalog.read(factory);
        DefinitionRedaction redaction = DefinitionRedaction.in(current);
        return current.all(Definition.class).stream()
                .filter(stored -> stored.scopeId() == 0)
                .sorted(comparing(Stored::kind))
                .map(stored -> new Exported(
                        stored.name(),
                        stored.paused()
                                ? redaction.properties(stored).put("isPaused", true)
                                : redaction.properties(stored)))
                .toList();
    }

    private static String name(Change.Result result) {
        return result.stored().kind().route() + "/" + result.stored().name();
    }
}
