package dev.sliced.api.access;

import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import com.nimbusds.jwt.SignedJWT;
import dev.sliced.fake.FakeWebhook;
import dev.sliced.support.Api;
import dev.sliced.support.Replica;
import dev.sliced.support.Scratch;
import dev.sliced.support.TestDatabase;
import java.text.ParseException;
import java.time.Clock;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class OidcTest {
    private static RSAKey key;
    private static FakeWebhook keys;
    private static FakeWebhook provider;
    private static Replica service;

    @BeforeAll
    static void start() throws JOSEException {
        key = new RSAKeyGenerator(2048).keyID("one").generate();
        keys = new FakeWebhook(new JWKSet(key).toJSONObject());
        provider = new FakeWebhook(Map.of("jwks_uri", keys.url() + "/keys"));
        service = Replica.start(
                TestDatabase.create(),
                Clock.systemUTC(),
                Scratch.folder("files"),
                Map.of(
                        "SLICED_OIDC_ISSUER",
                        provider.url(),
                        "SLICED_OIDC_AUDIENCE",
                        "sliced",
                        "SLICED_OIDC_ROLES_CLAIM",
                        "access.roles"));
        Stream.of("sales", "other")
                .forEach(name -> service.api(name).put("", "").ok());
    }

    @AfterAll
    static void stop() {
        service.close();
        keys.close();
        provider.close();
    }

    private static JWTClaimsSet claims(Map<String, Object> changes) throws ParseException {
        Map<String, Object> claims = new HashMap<>(Map.of(
                "iss",
                provider.url(),
                "aud",
                "sliced",
                "sub",
                "deployer",
                "exp",
                4_000_000_000L,
                "access",
                Map.of("roles", List.of("unrelated", "Operator:sales", "reader"))));
        claims.putAll(changes);
        return JWTClaimsSet.parse(claims);
    }

    private static Api signed(RSAKey signer, Map<String, Object> changes) throws JOSEException, ParseException {
        SignedJWT token = new SignedJWT(
                new JWSHeader.Builder(JWSAlgorithm.RS256).keyID("one").build(), claims(changes));
        token.sign(new RSASSASigner(signer));
        return service.api("sales").with("Authorization", "Bearer " + token.serialize());
    }

    @Test
    void theRolesClaimGivesTheRights() throws Exception {
        Api caller = signed(key, Map.of());
        caller.post("rerun").ok();
        assertThat(caller.get("audit").at("/value/0/actor")).isEqualTo("oidc:deployer");
        caller.get("/factories/other/status").ok();
        caller.post("/factories/other/rerun").refused(403);
        caller.delete("").refused(403);
        signed(key, Map.of("access", Map.of("roles", "admin:fresh")))
                .put("/factories/fresh", "")
                .refused(403);
        signed(key, Map.of("access", "none")).get("/factories").refused(403);
    }

    @Test
    void aTokenWithAWrongIssuerAudienceExpiryOrKeyIsRefused() throws Exception {
        signed(key, Map.of("iss", "https://other.example")).get("status").refused(401);
        signed(key, Map.of("aud", "another-service")).get("status").refused(401);
        signed(key, Map.of("exp", 1_700_000_000L)).get("status").refused(401);
        signed(key, Collections.singletonMap("exp", null)).get("status").refused(401);
        signed(new RSAKeyGenerator(2048).generate(), Map.of()).get("status").refused(401);
        service.api("sales")
                .with("Authorization", "Bearer " + new PlainJWT(claims(Map.of())).serialize())
                .get("status")
                .refused(401);
    }
}
