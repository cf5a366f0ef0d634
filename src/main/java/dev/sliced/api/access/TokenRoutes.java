package dev.sliced.api.access;

import static java.util.Comparator.comparing;

import dev.sliced.api.web.Bodies;
import dev.sliced.api.web.Page;
import dev.sliced.api.web.Paging;
import dev.sliced.catalog.Catalog;
import dev.sliced.catalog.Factory;
import dev.sliced.definition.Names;
import dev.sliced.text.Row;
import dev.sliced.text.Words;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;

@RestController
@RequestMapping("/tokens")
@RequiresRole(Role.ADMIN)
record TokenRoutes(Tokens tokens, Catalog catalog, Audit audit, TransactionTemplate transaction) {
    /** {@code token} is the secret itself. It is shown only once, in the answer that creates it. */
    record TokenView(
            String name,
            String role,
            @Nullable String factory,
            Instant createdAt,
            String createdBy,
            @Nullable String token)
            implements Row {
        static TokenView of(Tokens.Token token, @Nullable String secret) {
            return new TokenView(
                    token.name(),
                    Words.key(token.role().name()),
                    token.factory(),
                    token.createdAt(),
                    token.createdBy(),
                    secret);
        }

        @Override
        public Map<String, String> cells() {
            return Row.of("NAME", name, "ROLE", role, "FACTORY", factory, "CREATED", createdAt, "BY", createdBy);
        }
    }

    private record TokenRequest(String name, Role role, Optional<String> factory) {}

    @PostMapping
    TokenView createToken(HttpServletRequest request) throws IOException {
        TokenRequest wanted = Bodies.options(
                request,
                body -> new TokenRequest(
                        body.get("name").required().as(Names::entity).orElse(""),
                        body.get("role").required().choice(Role.class).orElse(Role.READER),
                        body.get("factory").word()));
        Optional<Factory> factory = wanted.factory().map(catalog::read);
        return transaction.execute(status -> {
            String secret = tokens.issue(
                    wanted.name(), wanted.role(), factory.map(Factory::id).orElse(null));
            audit.note(
                    factory.orElse(null),
                    Audit.Action.CREATE,
                    "tokens/" + wanted.name(),
                    Words.key(wanted.role().name()));
            return TokenView.of(tokens.find(secret).orElseThrow(), secret);
        });
    }

    @GetMapping
    Page<TokenView> listTokens(Paging paging) {
        Function<Tokens.Token, String> key = token -> Words.key(token.name());
        return paging.of(
                tokens.all().stream().sorted(comparing(key)).toList(),
                key,
                token -> TokenView.of(token, /* secret= */ null));
    }

    @DeleteMapping("/{name}")
    void revokeToken(@PathVariable String name) {
        transaction.executeWithoutResult(status -> {
            tokens.revoke(name);
            audit.note(/* factory= */ null, Audit.Action.DELETE, "tokens/" + name, "");
        });
    }
}
