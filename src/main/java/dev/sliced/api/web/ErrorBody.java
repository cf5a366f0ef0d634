package dev.sliced.api.web;

import dev.sliced.definition.Problem;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import org.springframework.http.MediaType;
import tools.jackson.databind.json.JsonMapper;

/** The body of every error. */
public record ErrorBody(Detail error) {
    public record Detail(String code, String message, List<Problem> details) {}

    private static final JsonMapper JSON = new JsonMapper();

    public static ErrorBody of(String code, String message, List<Problem> details) {
        return new ErrorBody(new Detail(code, message, details));
    }

    /** For errors that arise before a route is chosen. */
    public static void send(HttpServletResponse response, int status, String code, String message) throws IOException {
        response.setStatus(status);
        response.setContentType(MediaType.APPLICATION_JSON_VALUE);
        response.getOutputStream().write(JSON.writeValueAsBytes(of(code, message, List.of())));
    }
}
