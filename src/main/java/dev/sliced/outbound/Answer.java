package dev.sliced.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Map;
import java.util.Optional;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.MissingNode;

/** An HTTP answer to a call of {@code url}, which may hold a secret. Header names are in lower case. */
@SuppressWarnings("ArrayRecordComponent") // Passed on once and never compared.
public record Answer(String url, int status, Map<String, String> headers, byte[] body, Extent extent) {
    private static final Duration LONGEST_WAIT = Duration.ofHours(1);
    // YARN repeats a key within one object, which the default settings allow.
    private static final JsonMapper JSON = new JsonMapper();

    /** Whether {@code body} is the whole answer, or a summary of all or only the start of it. See {@link Oversize}. */
    public enum Extent {
        WHOLE,
        SUMMARY,
        SUMMARY_OF_START
    }

    public boolean ok() {
        return status / 100 == 2;
    }

    public String text() {
        return new String(body, UTF_8);
    }

    /** A missing node if the body is not JSON. Each call parses the body again. */
    public JsonNode json() {
        try {
            return JSON.readTree(body);
        } catch (JacksonException e) {
            return MissingNode.getInstance();
        }
    }

    public boolean isPage() {
        return headers.getOrDefault("content-type", "").contains("html") || startsWithMarkup();
    }

    private boolean startsWithMarkup() {
        for (byte next : body) {
            if (!Character.isWhitespace(next)) {
                return next == '<';
            }
        }
        return false;
    }

    /** Whether the answer challenges the client to sign in with this scheme. */
    public boolean asksFor(String scheme) {
        return status == 401
                && headers.getOrDefault("www-authenticate", "").matches("(?is)(.*,\\s*)?" + scheme + "\\b.*");
    }

    /** Where a redirect leads. Empty for another answer, and for a target that is not a plain web address. */
    public Optional<String> redirect() {
        String location = headers.get("location");
        if (status / 100 != 3 || location == null) {
            return Optional.empty();
        }
        try {
            return Optional.of(URI.create(url).resolve(location).toString())
                    .filter(target -> target.matches("(?i)https?://[^/?#@]+([/?][^#]*)?"));
        } catch (IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** The wait that {@code Retry-After} asks for, up to an hour. Zero if the header is missing or unreadable. */
    public Duration retryAfter(Instant now) {
        String value = headers.getOrDefault("retry-after", "0").strip();
        try {
            Duration wait = value.matches("\\d{1,9}")
                    ? Duration.ofSeconds(Long.parseLong(value))
                    : Duration.between(
                            now,
                            ZonedDateTime.parse(value, DateTimeFormatter.RFC_1123_DATE_TIME)
                                    .toInstant());
            return wait.compareTo(LONGEST_WAIT) > 0 ? LONGEST_WAIT : wait;
        } catch (DateTimeParseException e) {
            return Duration.ZERO;
        }
    }
}
