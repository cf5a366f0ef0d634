package dev.sliced.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Base64;
import java.util.Map;
import java.util.Optional;

/** How a client signs in to a server. */
public interface Credentials {
    Credentials NONE = fixed(Map.of());

    /** The headers for one request. They must not be used for a second one, since a Kerberos token counts only once. */
    Map<String, String> headersFor(String url) throws SignInFailure;

    /** What to do about a 401 or 403, if the answer shows more than that it was refused. */
    default Optional<String> adviceOn(Answer refusal) {
        return Optional.of("it asks for Kerberos, so give the linked service a principal and a keytab")
                .filter(advice -> refusal.asksFor("Negotiate") && !refusal.asksFor("Basic"));
    }

    static Credentials fixed(Map<String, String> headers) {
        return url -> headers;
    }

    static Credentials bearer(String token) {
        return fixed(Map.of("Authorization", "Bearer " + token));
    }

    static Credentials basic(String userName, String password) {
        return fixed(Map.of(
                "Authorization",
                "Basic " + Base64.getEncoder().encodeToString((userName + ":" + password).getBytes(UTF_8))));
    }
}
