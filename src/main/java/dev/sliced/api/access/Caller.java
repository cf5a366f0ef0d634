package dev.sliced.api.access;

import dev.sliced.text.Words;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContextHolder;

/** Who is calling, and with which rights. */
public record Caller(String name, List<Grant> grants) {
    /** Without a {@code factory}, it holds in all, and for what lies outside them. */
    record Grant(Role role, @Nullable String factory) {}

    public static Caller current() {
        return of(SecurityContextHolder.getContext().getAuthentication());
    }

    static Caller of(@Nullable Authentication authentication) {
        return authentication != null && authentication.getPrincipal() instanceof Caller caller
                ? caller
                : new Caller("", List.of());
    }

    public boolean is(Role role, @Nullable String factory) {
        return grants.stream()
                .anyMatch(grant -> grant.role().compareTo(role) >= 0
                        && (grant.factory() == null
                                || (factory != null
                                        && Words.key(grant.factory()).equals(Words.key(factory)))));
    }

    boolean isAnywhere(Role role) {
        return grants.stream().anyMatch(grant -> is(role, grant.factory()));
    }
}
