package dev.sliced.bench;

import static dev.sliced.support.Definitions.DAY_ONE;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toMap;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.Api;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;

/** Holds what the service says against the cluster's own ledger. */
record ChaosVerifier(ChaosWorkload work, List<FakeJob> ledger, List<JsonNode> slices) {
    boolean acquits() {
        Map<String, List<FakeJob>> jobs = ledger.stream().collect(groupingBy(FakeJob::toString));
        Map<String, String> states = slices.stream()
                .collect(toMap(
                        slice -> slice.path("dataset").asString() + "@"
                                + Duration.between(
                                                DAY_ONE,
                                                Instant.parse(
                                                        slice.path("start").asString()))
                                        .toHours(),
                        Api::state));
        Map<String, List<String>> charges = new LinkedHashMap<>();
        Stream.of("lost", "run twice", "overlapping", "wrong states", "started before their input")
                .forEach(charge -> charges.put(charge, new ArrayList<>()));
        work.plans.forEach((slice, plan) -> {
            List<FakeJob> own = jobs.getOrDefault(slice, List.of());
            String state = states.getOrDefault(slice, "missing");
            Map.of(
                            "lost",
                            own.size() < plan.jobs(),
                            "run twice",
                            own.size() > plan.jobs(),
                            "overlapping",
                            IntStream.range(1, own.size())
                                    .anyMatch(i -> own.get(i)
                                            .started
                                            .isBefore(own.get(i - 1).ends())),
                            "wrong states",
                            !own.isEmpty() && !state.equals(succeededBy(own, Instant.MAX) ? "Ready" : "Failed"),
                            "started before their input",
                            plan.input() != null
                                    && !own.isEmpty()
                                    && !succeededBy(jobs.getOrDefault(plan.input(), List.of()), own.get(0).started))
                    .forEach((charge, holds) -> {
                        if (holds) {
                            charges.get(charge)
                                    .add(slice + " " + state + " "
                                            + own.stream()
                                                    .map(FakeJob::finalStatus)
                                                    .toList());
                        }
                    });
        });
        charges.forEach((charge, found) ->
                System.out.println(found.size() + " " + charge + (found.isEmpty() ? "" : ", such as " + found.get(0))));
        return charges.values().stream().allMatch(List::isEmpty);
    }

    private static boolean succeededBy(List<FakeJob> jobs, Instant time) {
        return jobs.stream()
                .anyMatch(job ->
                        job.finalStatus().equals("SUCCEEDED") && !job.ends().isAfter(time));
    }
}
