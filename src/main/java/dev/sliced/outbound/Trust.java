package dev.sliced.outbound;

import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.Certificate;
import java.util.Base64;
import java.util.Optional;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.X509TrustManager;

/**
 * The certificate authorities that Sliced trusts: the JVM's, and those of {@code SLICED_CA_FILE}. With that setting,
 * {@code file} is a PKCS12 copy of them all, for a driver that takes nothing else.
 */
public record Trust(X509TrustManager manager, Optional<Path> file) {
    /** The file holds only public certificates, but its format demands a password. */
    public static final String FILE_PASSWORD = "public";

    public SSLContext context() throws GeneralSecurityException {
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(/* km= */ null, new TrustManager[] {manager}, /* random= */ null);
        return context;
    }

    public String pem() throws GeneralSecurityException {
        StringBuilder pem = new StringBuilder();
        for (Certificate authority : manager.getAcceptedIssuers()) {
            pem.append("-----BEGIN CERTIFICATE-----\n")
                    .append(Base64.getMimeEncoder().encodeToString(authority.getEncoded()))
                    .append("\n-----END CERTIFICATE-----\n");
        }
        return pem.toString();
    }
}
