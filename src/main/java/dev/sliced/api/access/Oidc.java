package dev.sliced.api.access;

import com.nimbusds.jose.jwk.source.JWKSourceBuilder;
import com.nimbusds.jose.util.ResourceRetriever;
import dev.sliced.home.BadSetting;
import dev.sliced.home.Home;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Http;
import dev.sliced.text.Words;
import java.io.IOException;
import java.net.MalformedURLException;
import java.net.URL;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.springframework.security.oauth2.core.DelegatingOAuth2TokenValidator;
import org.springframework.security.oauth2.jose.jws.SignatureAlgorithm;
import org.springframework.security.oauth2.jwt.BadJwtException;
import org.springframework.security.oauth2.jwt.Jwt;
import org.springframework.security.oauth2.jwt.JwtAudienceValidator;
import org.springframework.security.oauth2.jwt.JwtClaimValidator;
import org.springframework.security.oauth2.jwt.JwtException;
import org.springframework.security.oauth2.jwt.JwtIssuerValidator;
import org.springframework.security.oauth2.jwt.JwtTimestampValidator;
import org.springframework.security.oauth2.jwt.NimbusJwtDecoder;
import org.springframework.stereotype.Component;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Validates the bearer tokens of an OpenID Connect provider, if a provider is configured. */
@Component
final class Oidc {
    private static final Duration CALL_TIMEOUT = Duration.ofSeconds(10);

    private final Http http;
    private final String rolesClaim;
    private final Optional<NimbusJwtDecoder> decoder;

    Oidc(Home home, Http http) {
        this.http = http;
        this.rolesClaim = home.setting("sliced.oidc-roles-claim").orElse("roles");
        this.decoder = home.setting("sliced.oidc-issuer")
                .map(issuer -> decoder(
                        issuer,
                        home.setting("sliced.oidc-audience")
                                .orElseThrow(
                                        () -> new BadSetting(
                                                "SLICED_OIDC_ISSUER needs SLICED_OIDC_AUDIENCE, or tokens meant for any other service would count.")),
                        home.setting("sliced.oidc-jwks-url")));
    }

    /** Empty for an invalid token. Throws {@link JwtException} if the provider's keys cannot be fetched. */
    Optional<Caller> caller(String token) {
        try {
            return decoder.map(reader -> reader.decode(token))
                    .map(jwt -> new Caller("oidc:" + jwt.getSubject(), grants(jwt)));
        } catch (BadJwtException e) {
            return Optional.empty();
        }
    }

    /** Each value of the roles claim is {@code role} or {@code role:factory}. Any other value is ignored. */
    private List<Caller.Grant> grants(Jwt jwt) {
        JsonNode claims = JsonMapper.shared().valueToTree(jwt.getClaims());
        JsonNode claim =
                claims.has(rolesClaim) ? claims.path(rolesClaim) : claims.at("/" + rolesClaim.replace('.', '/'));
        Stream<String> values = claim.isArray()
                ? claim.valueStream().map(value -> value.asString(""))
                : Stream.of(claim.asString("").split(" "));
        return values.filter(value -> value.matches("(?i)(reader|operator|admin)(:.+)?"))
                .map(value -> value.split(":", 2))
                .map(parts -> new Caller.Grant(Words.parse(Role.class, parts[0]), parts.length > 1 ? parts[1] : null))
                .toList();
    }

    private NimbusJwtDecoder decoder(String issuer, String audience, Optional<String> keysUrl) {
        URL first;
        try {
            first = new URL(keysUrl.orElse(issuer.replaceFirst("/$", "") + "/.well-known/openid-configuration"));
        } catch (MalformedURLException e) {
            throw new BadSetting("SLICED_OIDC_ISSUER and SLICED_OIDC_JWKS_URL must be URLs.");
        }
        // Fetch the keys with our own HTTP client, so that its guards and SLICED_CA_FILE apply here too.
        ResourceRetriever keys = url -> new com.nimbusds.jose.util.Resource(
                fetch(
                        keysUrl.isPresent()
                                ? url.toString()
                                : JsonMapper.shared()
                                        .readTree(fetch(url.toString()))
                                        .path("jwks_uri")
                                        .asString("")),
                /* contentType= */ null);
        NimbusJwtDecoder reader = NimbusJwtDecoder.withJwkSource(JWKSourceBuilder.create(first, keys)
                        .refreshAheadCache(false)
                        .outageTolerant(true)
                        .build())
                .jwsAlgorithms(algorithms -> algorithms.addAll(EnumSet.allOf(SignatureAlgorithm.class)))
                .build();
        reader.setJwtValidator(new DelegatingOAuth2TokenValidator<>(
                new JwtTimestampValidator(),
                new JwtIssuerValidator(issuer),
                new JwtAudienceValidator(audience),
                new JwtClaimValidator<>("exp", Objects::nonNull),
                new JwtClaimValidator<>("sub", Objects::nonNull)));
        return reader;
    }

    private String fetch(String url) throws IOException {
        Answer answer = http.send("GET", url, Map.of(), /* body= */ null, CALL_TIMEOUT);
        if (!answer.ok() || answer.isPage()) {
            throw new IOException(url + " answered " + answer.status() + ", with no JSON");
        }
        return answer.text();
    }
}
