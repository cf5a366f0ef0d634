package dev.sliced.engine;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.catalog.secrets.SecretFiles;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.Refusal;
import dev.sliced.definition.StorePath;
import dev.sliced.engine.alert.AlertMessage;
import dev.sliced.engine.alert.WebhookSender;
import dev.sliced.runner.ConnectionCheck;
import dev.sliced.runner.Runners;
import dev.sliced.storage.StoreOutage;
import dev.sliced.storage.Stores;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.springframework.stereotype.Component;

/** Tries a linked service's address and credentials. */
@Component
public record ConnectionTester(Runners runners, Stores stores, WebhookSender webhooks, Clock clock) {
    /** {@code path} is a folder to try on a store, besides those that the factory uses. */
    public List<ConnectionCheck> test(Factory factory, Stored<?> service, Optional<StorePath> path) {
        try {
            return testWithRunners(service)
                    .or(() -> service.as(LinkedService.Store.class)
                            .map(store ->
                                    new StoreTester(factory, store, stores.fresh(store), clock.instant()).run(path)))
                    .or(() -> service.as(LinkedService.Webhook.class)
                            .map(webhook -> List.of(testWebhook(factory, webhook))))
                    .orElseThrow(() -> Refusal.badParameter(
                            "name",
                            "Sliced does not connect to the type "
                                    + service.properties().path("type").asString("")
                                    + service.as(LinkedService.Other.class)
                                            .flatMap(other -> other.definition().missingProperty())
                                            .map(property -> " until it is registered with a " + property)
                                            .orElse("")));
        } catch (StoreOutage | SecretFiles.Unreadable | IllegalArgumentException e) {
            return List.of(ConnectionCheck.failed(service.name(), String.valueOf(e.getMessage())));
        }
    }

    private Optional<List<ConnectionCheck>> testWithRunners(Stored<?> service) {
        return Optional.of(runners.all().stream()
                        .flatMap(runner -> runner.test(service).stream())
                        .toList())
                .filter(checks -> !checks.isEmpty());
    }

    private ConnectionCheck testWebhook(Factory factory, Stored<LinkedService.Webhook> webhook) {
        return webhooks.send(webhook, UUID.randomUUID(), AlertMessage.test(factory.name()))
                .map(failure -> ConnectionCheck.failed("webhook", failure))
                .orElse(ConnectionCheck.passed("webhook", "it took a test message"));
    }
}
