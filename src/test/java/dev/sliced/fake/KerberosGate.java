package dev.sliced.fake;

import java.nio.file.Path;
import java.security.PrivilegedActionException;
import java.security.PrivilegedExceptionAction;
import java.util.Base64;
import java.util.Map;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosPrincipal;
import javax.security.auth.kerberos.KeyTab;
import org.apache.catalina.connector.Request;
import org.apache.catalina.connector.Response;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSCredential;
import org.ietf.jgss.GSSManager;

/**
 * Demands SPNEGO in front of a fake server, with Hadoop's answers. Java's acceptor checks each token, and refuses a
 * replay.
 */
public final class KerberosGate extends TestServer {
    private final TestServer target;
    private final Subject server = new Subject();

    public KerberosGate(TestServer target, Path keytab) {
        this.target = target;
        server.getPrincipals().add(new KerberosPrincipal("HTTP/localhost@SLICED.TEST"));
        server.getPrivateCredentials().add(KeyTab.getUnboundInstance(keytab.toFile()));
    }

    /** The address under the name in the server's principal. */
    public String namedUrl() {
        return url().replace("127.0.0.1", "localhost");
    }

    @Override
    protected Response handle(Request request) {
        String header = request.headers().getOrDefault("Authorization", "");
        if (!header.startsWith("Negotiate ")) {
            return new Response(
                    401,
                    Map.of("WWW-Authenticate", "Negotiate", "Content-Type", "text/html"),
                    "<html>Authentication required</html>");
        }
        byte[] token = Base64.getDecoder().decode(header.substring("Negotiate ".length()));
        try {
            GSSContext context = Subject.doAs(server, (PrivilegedExceptionAction<GSSContext>) () -> {
                GSSContext accepting = GSSManager.getInstance().createContext((GSSCredential) null);
                accepting.acceptSecContext(token, 0, token.length);
                return accepting;
            });
            return context.isEstablished() && !context.getCredDelegState()
                    ? target.handle(request)
                    : Response.page(403, "Forbidden");
        } catch (PrivilegedActionException e) {
            return Response.page(403, e.getException().getMessage());
        }
    }
}
