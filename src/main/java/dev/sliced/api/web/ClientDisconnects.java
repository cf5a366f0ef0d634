package dev.sliced.api.web;

import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import org.apache.catalina.connector.Request;
import org.apache.catalina.connector.Response;
import org.apache.catalina.valves.ValveBase;
import org.apache.coyote.ActionCode;
import org.springframework.boot.tomcat.servlet.TomcatServletWebServerFactory;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.stereotype.Component;

/**
 * Detects that a caller has closed its connection. The servlet API reveals that only on a write, and a waiting call
 * writes nothing until it knows its status code. So this class asks Tomcat to try a non-blocking read.
 */
@Component
final class ClientDisconnects implements WebServerFactoryCustomizer<TomcatServletWebServerFactory> {
    private static final String CONNECTION = "sliced.connection";

    @Override
    public void customize(TomcatServletWebServerFactory tomcat) {
        tomcat.addContextValves(new ValveBase(/* asyncSupported= */ true) {
            @Override
            public void invoke(Request request, Response response) throws IOException, ServletException {
                request.setAttribute(CONNECTION, request.getCoyoteRequest());
                getNext().invoke(request, response);
            }
        });
    }

    /** Call it on the request's own thread. */
    static boolean callerIsGone(HttpServletRequest request) throws IOException {
        if (!(request.getAttribute(CONNECTION) instanceof org.apache.coyote.Request connection)) {
            return false;
        }
        // Drain the body first, or it would count as available input below.
        Bodies.read(request);
        connection.action(ActionCode.AVAILABLE, true);
        // Tomcat reports the end of the stream as one byte that could be read.
        return connection.getAvailable() == 1;
    }
}
