package dev.sliced.engine.alert;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.catalog.Stored;
import dev.sliced.catalog.secrets.SecretFiles;
import dev.sliced.definition.LinkedService;
import dev.sliced.home.EngineSettings;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Http;
import dev.sliced.outbound.Oversize;
import dev.sliced.outbound.Unreachable;
import java.time.Clock;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.commons.codec.digest.HmacAlgorithms;
import org.apache.commons.codec.digest.HmacUtils;
import org.springframework.stereotype.Component;

/** Posts a message, signed with HMAC-SHA256 over its id, the time and its body. */
@Component
public record WebhookSender(Http http, Clock clock, EngineSettings settings, SecretFiles secretFiles) {
    /** Returns the cause of the failure, or empty if the webhook accepted the message. */
    public Optional<String> send(Stored<LinkedService.Webhook> webhook, UUID id, String body) {
        try {
            return send(secretFiles.fill(webhook), id, body);
        } catch (SecretFiles.Unreadable e) {
            return Optional.of(String.valueOf(e.getMessage()));
        }
    }

    private Optional<String> send(LinkedService.Webhook webhook, UUID id, String body) {
        String time = Long.toString(clock.instant().getEpochSecond());
        byte[] signature = new HmacUtils(
                        HmacAlgorithms.HMAC_SHA_256, webhook.signingKey().value())
                .hmac(id + "." + time + "." + body);
        try {
            Answer answer = http.send(
                    "POST",
                    webhook.url().value(),
                    Map.of(
                            "Content-Type",
                            "application/json",
                            "webhook-id",
                            id.toString(),
                            "webhook-timestamp",
                            time,
                            "webhook-signature",
                            "v1," + Base64.getEncoder().encodeToString(signature)),
                    body.getBytes(UTF_8),
                    settings.callTimeout(),
                    Oversize.IGNORE);
            return answer.ok() ? Optional.empty() : Optional.of("the webhook answered " + answer.status());
        } catch (Unreachable e) {
            return Optional.of(String.valueOf(e.getMessage()));
        }
    }
}
