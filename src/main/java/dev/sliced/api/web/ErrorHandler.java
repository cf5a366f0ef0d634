package dev.sliced.api.web;

import dev.sliced.database.ConnectionRenewal;
import dev.sliced.database.DatabaseFault;
import dev.sliced.definition.Refusal;
import dev.sliced.text.Plain;
import dev.sliced.text.Words;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.apache.commons.lang3.StringUtils;
import org.apache.tomcat.util.http.InvalidParameterException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.TypeMismatchException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.RecoverableDataAccessException;
import org.springframework.dao.TransientDataAccessException;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.MediaType;
import org.springframework.http.ResponseEntity;
import org.springframework.security.web.firewall.RequestRejectedException;
import org.springframework.transaction.TransactionException;
import org.springframework.validation.BindException;
import org.springframework.web.ErrorResponse;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.RestControllerAdvice;
import org.springframework.web.context.request.async.AsyncRequestNotUsableException;

/** Turns every exception into a status code and an {@link ErrorBody}. */
@RestControllerAdvice
class ErrorHandler {
    private static final Logger log = LoggerFactory.getLogger(ErrorHandler.class);

    private final ConnectionRenewal connections;
    /** Spring's proxy for the response of the current request. */
    private final HttpServletResponse response;

    ErrorHandler(ConnectionRenewal connections, HttpServletResponse response) {
        this.connections = connections;
        this.response = response;
    }

    @ExceptionHandler
    @Nullable
    ResponseEntity<ErrorBody> refused(Refusal refusal) {
        int status = switch (refusal.reason()) {
            case INVALID -> 400;
            case FORBIDDEN -> 403;
            case MISSING -> 404;
            case CONFLICT -> 409;
            case PRECONDITION -> 412;
            case TOO_LARGE -> 413;
            case BUSY -> 429;
            case UNREACHABLE -> 502;
        };
        return answer(status, ErrorBody.of(refusal.code(), String.valueOf(refusal.getMessage()), refusal.details()));
    }

    @ExceptionHandler
    @Nullable
    ResponseEntity<ErrorBody> unbound(BindException e) {
        return refused(Refusal.badParameter(
                e.getFieldError() == null ? "query" : e.getFieldError().getField(), "must be a whole number"));
    }

    /**
     * Spring Security checks a parameter or header only when it is first read, so its rejection can arise inside a
     * route.
     */
    @ExceptionHandler
    @Nullable
    ResponseEntity<ErrorBody> rejected(RequestRejectedException e) {
        return refused(
                Refusal.badParameter("request", "has a control character in a header, or in the name of a parameter"));
    }

    @ExceptionHandler({TypeMismatchException.class, InvalidParameterException.class})
    @Nullable
    ResponseEntity<ErrorBody> badQuery() {
        return refused(Refusal.badParameter("query", "cannot be read; check its % escapes"));
    }

    @ExceptionHandler({
        DataAccessResourceFailureException.class,
        TransientDataAccessException.class,
        RecoverableDataAccessException.class,
        TransactionException.class
    })
    @Nullable
    ResponseEntity<ErrorBody> databaseUnavailable(Exception e) {
        connections.after(e);
        DatabaseFault fault = DatabaseFault.of(e).orElse(DatabaseFault.UNAVAILABLE);
        log.warn("A request failed because {}: {}", fault.cause(), e.getClass().getSimpleName());
        return answer(
                503,
                ErrorBody.of(
                        fault == DatabaseFault.READ_ONLY ? "DatabaseReadOnly" : "DatabaseUnavailable",
                        StringUtils.capitalize(fault.cause()) + ". Try again.",
                        List.of()));
    }

    @ExceptionHandler({AsyncRequestNotUsableException.class, IOException.class})
    void callerDisconnected() {
        response.setStatus(400);
    }

    @ExceptionHandler
    @Nullable
    ResponseEntity<ErrorBody> other(Exception e, HttpServletRequest request) {
        if (e instanceof ErrorResponse known && known.getStatusCode().is4xxClientError()) {
            int status = known.getStatusCode().value();
            String message = status == 404
                    ? "There is no route " + request.getMethod() + " " + request.getRequestURI()
                            + ". Routes start with /factories/{factory}."
                    : status == 405
                            ? "This route takes " + known.getHeaders().getFirst(HttpHeaders.ALLOW) + ", not "
                                    + request.getMethod() + "."
                            : String.valueOf(known.getBody().getDetail());
            return ResponseEntity.status(status)
                    .headers(known.getHeaders())
                    .contentType(MediaType.APPLICATION_JSON)
                    .body(ErrorBody.of(Words.of(HttpStatus.valueOf(status)), message, List.of()));
        }
        if (DatabaseFault.of(e).isPresent()) {
            return databaseUnavailable(e);
        }
        log.error("{} {} failed", request.getMethod(), request.getRequestURI(), e);
        Optional<String> refusal = DatabaseFault.stateOfRefusal(e);
        if (refusal.isPresent()) {
            return answer(
                    503,
                    ErrorBody.of(
                            "DatabaseRefused",
                            "The database refused this, with the SQLSTATE " + refusal.get()
                                    + ". Sliced's log has the cause.",
                            List.of()));
        }
        return answer(500, ErrorBody.of("InternalError", "Sliced failed; its log has the cause.", List.of()));
    }

    /** Returns null for a streamed answer: its status is already sent, so the error is written as its last line. */
    private @Nullable ResponseEntity<ErrorBody> answer(int status, ErrorBody body) {
        if (response.isCommitted()) {
            try {
                LongCalls.send(
                        response, Plain.lines("\n== Cut short: " + body.error().message() + " ==\n"));
            } catch (IOException e) {
                log.debug("The caller has hung up");
            }
            return null;
        }
        return ResponseEntity.status(status)
                .contentType(MediaType.APPLICATION_JSON)
                .body(body);
    }
}
