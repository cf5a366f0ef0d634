package dev.sliced.outbound;

import dev.sliced.home.BadSetting;
import dev.sliced.home.Home;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Builds the service's HTTP client, and points Kerberos at its configuration. */
@Configuration(proxyBeanMethods = false)
class Outbound {
    private static final Logger log = LoggerFactory.getLogger(Outbound.class);

    @ConfigurationProperties("sliced")
    record Settings(
            @DefaultValue List<String> allowedHosts,
            @Nullable String caFile) {}

    @Bean
    Destinations destinations(Settings settings) {
        return new Destinations(settings.allowedHosts());
    }

    @Bean
    Trust trust(Settings settings) throws GeneralSecurityException {
        String caFile = settings.caFile();
        return caFile == null || caFile.isBlank() ? trustIn(/* store= */ null) : trusting(Path.of(caFile));
    }

    @Bean
    Http http(Destinations destinations, Trust trust, Home home) throws GeneralSecurityException {
        home.setting("KRB5_CONFIG").ifPresent(Outbound::configureKerberos);
        return new Http(destinations, trust.file().isEmpty() ? SSLContext.getDefault() : trust.context(), proxy(home));
    }

    private static Optional<Proxy> proxy(Home home) {
        Optional<Proxy> proxy = home.setting("sliced.proxy")
                .map(url -> new Proxy(url, home.setting("sliced.no-proxy").orElse("")));
        if (proxy.isEmpty()) {
            Stream.of("HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy")
                    .filter(name -> home.setting(name).isPresent())
                    .findFirst()
                    .ifPresent(name -> log.warn(
                            "{} is set, but Sliced does not use it. To call through a proxy, set SLICED_PROXY", name));
        }
        return proxy;
    }

    /** Java ignores {@code KRB5_CONFIG}. The variable may list several files, of which Java can read only one. */
    private static void configureKerberos(String files) {
        String file = Stream.of(files.split(":"))
                .filter(name -> new File(name).isFile())
                .findFirst()
                .orElse(files);
        if (!new File(file).canRead()) {
            log.warn("KRB5_CONFIG names {}, which cannot be read, so Kerberos will not work", file);
        }
        System.setProperty(KerberosAdvice.CONFIGURATION, file);
    }

    /** Trusts the JVM's certificate authorities, plus the certificates in a PEM file. */
    static Trust trusting(Path pem) throws GeneralSecurityException {
        List<Certificate> authorities =
                new ArrayList<>(List.of(trustIn(/* store= */ null).manager().getAcceptedIssuers()));
        KeyStore store = KeyStore.getInstance("PKCS12");
        try (InputStream in = Files.newInputStream(pem)) {
            authorities.addAll(CertificateFactory.getInstance("X.509").generateCertificates(in));
            store.load(/* stream= */ null, /* password= */ null);
        } catch (IOException | CertificateException e) {
            throw new BadSetting("SLICED_CA_FILE must name a file of PEM certificates, but " + pem + " gives: " + e);
        }
        for (int i = 0; i < authorities.size(); i++) {
            store.setCertificateEntry("authority-" + i, authorities.get(i));
        }
        return new Trust(trustIn(store).manager(), Optional.of(saved(store)));
    }

    private static Path saved(KeyStore store) throws GeneralSecurityException {
        try {
            Path file = Files.createTempFile("sliced-trust", ".p12");
            file.toFile().deleteOnExit();
            try (OutputStream out = Files.newOutputStream(file)) {
                store.store(out, Trust.FILE_PASSWORD.toCharArray());
            }
            return file;
        } catch (IOException e) {
            throw new BadSetting("SLICED_CA_FILE needs a temporary folder that Sliced may write to: " + e);
        }
    }

    /** Null stands for the JVM's own authorities. */
    private static Trust trustIn(@Nullable KeyStore store) throws GeneralSecurityException {
        TrustManagerFactory factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        factory.init(store);
        return new Trust((X509TrustManager) factory.getTrustManagers()[0], Optional.empty());
    }
}
