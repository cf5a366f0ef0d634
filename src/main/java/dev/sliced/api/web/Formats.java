package dev.sliced.api.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sliced.text.Plain;
import dev.sliced.text.Words;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpInputMessage;
import org.springframework.http.HttpOutputMessage;
import org.springframework.http.MediaType;
import org.springframework.http.converter.AbstractHttpMessageConverter;
import org.springframework.http.converter.HttpMessageNotReadableException;
import org.springframework.web.context.request.NativeWebRequest;

/** Chooses between JSON and text. Errors, and answers without a text form, are always JSON. */
public final class Formats {
    public static final MediaType TEXT = new MediaType(MediaType.TEXT_PLAIN, UTF_8);

    private Formats() {}

    /** The format that the {@code format} parameter or else the {@code Accept} header asks for, if any. */
    public static Optional<MediaType> asked(HttpServletRequest request) {
        String word = Optional.ofNullable(request.getParameter("format"))
                .orElse(requireNonNullElse(request.getHeader(HttpHeaders.ACCEPT), "")
                        .replaceFirst("[,;].*", ""));
        return switch (Words.key(word.strip())) {
            case "table", "text", "mermaid", "text/plain" -> Optional.of(TEXT);
            case "json", "application/json" -> Optional.of(MediaType.APPLICATION_JSON);
            default -> Optional.empty();
        };
    }

    static List<MediaType> acceptable(NativeWebRequest request) {
        return List.of(
                Optional.ofNullable(request.getNativeRequest(HttpServletRequest.class))
                        .flatMap(Formats::asked)
                        .orElse(MediaType.APPLICATION_JSON),
                MediaType.APPLICATION_JSON,
                MediaType.ALL);
    }

    static final class Writer extends AbstractHttpMessageConverter<Textual> {
        Writer() {
            super(TEXT);
        }

        @Override
        protected boolean supports(Class<?> type) {
            return Textual.class.isAssignableFrom(type);
        }

        @Override
        protected Textual readInternal(Class<? extends Textual> type, HttpInputMessage input) {
            throw new HttpMessageNotReadableException("Text views are only written", input);
        }

        @Override
        protected void writeInternal(Textual answer, HttpOutputMessage output) throws IOException {
            output.getBody().write(Plain.lines(answer.text()).getBytes(UTF_8));
        }
    }
}
