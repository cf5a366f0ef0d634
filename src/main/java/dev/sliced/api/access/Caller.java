package dev.sliced.api.access;

import dev.sliced.definition.Refusal;
import dev.sliced.text.Words;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContextHolder;

/** Who is calling, and with which roles. Every refusal for a missing role is worded here. */
public record Caller(String name, List<Grant> grants) {
    /** A grant without a {@code factory} applies to all factories, and to the routes outside any factory. */
    record Grant(Role role, @Nullable String factory) {
        static Grant everywhere(Role role) {
            return new Grant(role, /* factory= */ null);
        }

        private boolean gives(Role wanted) {
            return role.compareTo(wanted) >= 0;
        }

        private boolean covers(String factoryName) {
            return factory == null || Words.key(factory).equals(Words.key(factoryName));
        }
    }

    public static Caller current() {
        return of(SecurityContextHolder.getContext().getAuthentication());
    }

    static Caller of(@Nullable Authentication authentication) {
        return authentication != null && authentication.getPrincipal() instanceof Caller caller
                ? caller
                : new Caller("", List.of());
    }

    public boolean is(Role role, String factory) {
        return grants.stream().anyMatch(grant -> grant.gives(role) && grant.covers(factory));
    }

    /** Whether the caller has the role for all factories, which is what anything outside a factory needs. */
    public boolean isEverywhere(Role role) {
        return grants.stream().anyMatch(grant -> grant.gives(role) && grant.factory() == null);
    }

    boolean isAnywhere(Role role) {
        return grants.stream().anyMatch(grant -> grant.gives(role));
    }

    void require(Role role, String factory) {
        require(role, factory, "This");
    }

    /** The refusal's message starts with {@code subject}. */
    public void require(Role role, String factory, String subject) {
        if (!is(role, factory)) {
            throw forbidden(needsRole(subject, role) + " in the factory " + factory + ".");
        }
    }

    /**
     * Refuses the call unless {@link #isEverywhere} holds. The message starts with {@code subject}, such as "A new
     * factory".
     */
    public void requireEverywhere(Role role, String subject) {
        if (!isEverywhere(role)) {
            throw missingEverywhere(role, subject);
        }
    }

    static Refusal missingEverywhere(Role role, String subject) {
        return forbidden(needsRole(subject, role) + " for all factories.");
    }

    private static String needsRole(String subject, Role role) {
        return subject + " needs the role " + Words.key(role.name());
    }

    private static Refusal forbidden(String message) {
        return new Refusal(Refusal.Reason.FORBIDDEN, "Forbidden", message);
    }
}
