package dev.sliced.api.definitions;

import dev.sliced.api.access.RequiresRole;
import dev.sliced.api.access.Role;
import dev.sliced.api.web.Parameters;
import dev.sliced.api.web.Textual;
import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.definition.Kind;
import dev.sliced.definition.Problem;
import dev.sliced.definition.Refusal;
import dev.sliced.definition.StorePath;
import dev.sliced.engine.ConnectionTester;
import dev.sliced.runner.ConnectionCheck;
import dev.sliced.text.Row;
import dev.sliced.text.Table;
import io.swagger.v3.oas.annotations.media.Schema;
import io.swagger.v3.oas.annotations.tags.Tag;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

// The tag and the schema name are part of the published OpenAPI document.
@Tag(name = "trial-routes")
@RestController
@RequiresRole(Role.OPERATOR)
@RequestMapping("/factories/{factory}")
record ConnectionTestRoutes(Catalog catalog, ConnectionTester tester) {
    @Schema(name = "TrialView")
    record TestResultView(boolean ok, List<CheckView> checks) implements Textual {
        @Override
        public String text() {
            return Table.of(checks);
        }
    }

    record CheckView(String target, boolean ok, String message) implements Row {
        @Override
        public Map<String, String> cells() {
            return Row.of("TARGET", target, "OK", ok, "MESSAGE", message);
        }
    }

    @PostMapping("/linkedservices/{name}/test")
    TestResultView testLinkedService(
            @PathVariable String factory, @PathVariable String name, @RequestParam @Nullable String path) {
        Factory current = catalog.read(factory);
        List<ConnectionCheck> checks = tester.test(
                current, current.get(Kind.LINKED_SERVICE, name), Parameters.parse("path", path, StorePath::of));
        List<Problem> failures = checks.stream()
                .filter(check -> check.result() == ConnectionCheck.Result.FAILED)
                .map(check -> new Problem(check.target(), check.message()))
                .toList();
        if (!failures.isEmpty()) {
            throw new Refusal(
                    Refusal.Reason.UNREACHABLE,
                    "ConnectionFailed",
                    failures.get(0).message(),
                    failures);
        }
        return new TestResultView(
                true,
                checks.stream()
                        .map(check -> new CheckView(
                                check.target(), check.result() == ConnectionCheck.Result.PASSED, check.message()))
                        .toList());
    }
}
