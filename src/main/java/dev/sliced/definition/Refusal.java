package dev.sliced.definition;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Refuses a request, with a cause that its sender can act on. A refused request changes nothing. */
public final class Refusal extends RuntimeException {
    public enum Reason {
        INVALID,
        FORBIDDEN,
        MISSING,
        CONFLICT,
        PRECONDITION,
        TOO_LARGE,
        BUSY,
        UNREACHABLE
    }

    private final Reason reason;
    private final String code;
    private final List<Problem> details;

    public Refusal(Reason reason, String code, String message, List<Problem> details) {
        super(message);
        this.reason = reason;
        this.code = code;
        this.details = List.copyOf(details);
    }

    public Refusal(Reason reason, String code, String message) {
        this(reason, code, message, List.of());
    }

    public static Refusal invalid(List<Problem> faults) {
        Problem first = faults.get(0);
        String more = faults.size() > 1 ? " (and " + (faults.size() - 1) + " more; see details)" : "";
        return new Refusal(Reason.INVALID, "InvalidDefinition", first.target() + ": " + first.message() + more, faults);
    }

    public static Refusal badParameter(String name, @Nullable String message) {
        return new Refusal(
                Reason.INVALID,
                "InvalidParameter",
                name + ": " + message,
                List.of(new Problem(name, String.valueOf(message))));
    }

    public static Refusal missing(String what, String name) {
        return new Refusal(Reason.MISSING, "ResourceNotFound", "There is no " + what + " '" + name + "'.");
    }

    public Reason reason() {
        return reason;
    }

    public String code() {
        return code;
    }

    public List<Problem> details() {
        return details;
    }
}
