package dev.sliced.engine;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.SecretFiles;
import dev.sliced.catalog.Stored;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.Refusal;
import dev.sliced.definition.StorePath;
import dev.sliced.engine.alert.AlertMessage;
import dev.sliced.engine.alert.WebhookSender;
import dev.sliced.engine.track.Connections;
import dev.sliced.runner.livy.client.Application;
import dev.sliced.runner.livy.client.ClusterClient;
import dev.sliced.runner.livy.client.Lookup;
import dev.sliced.storage.StoreOutage;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.springframework.stereotype.Component;

/** Tries a linked service's address and credentials. */
@Component
public final class ConnectionTester {
    /** One that is not {@code essential} only weakens the guarantees if it fails. */
    public record Trial(String target, boolean ok, boolean essential, String message) {}

    private final Connections connections;
    private final WebhookSender webhooks;
    private final Clock clock;

    ConnectionTester(Connections connections, WebhookSender webhooks, Clock clock) {
        this.clock = clock;
        this.connections = connections;
        this.webhooks = webhooks;
    }

    /** {@code path} is a folder to try on a store, besides those that the factory uses. */
    public List<Trial> of(Factory factory, Stored<?> service, Optional<StorePath> path) {
        try {
            return service.as(LinkedService.Cluster.class)
                    .map(this::ofCluster)
                    .or(() -> service.as(LinkedService.Store.class)
                            .map(store -> new StoreTester(
                                            factory, store, connections.freshStore(store), clock.instant())
                                    .run(path)))
                    .or(() -> service.as(LinkedService.Webhook.class).map(webhook -> ofWebhook(factory, webhook)))
                    .orElseThrow(() -> Refusal.badParameter(
                            "name",
                            "Sliced does not connect to the type "
                                    + service.properties().path("type").asString("")));
        } catch (StoreOutage | SecretFiles.Unreadable | IllegalArgumentException e) {
            return List.of(new Trial(service.name(), false, true, String.valueOf(e.getMessage())));
        }
    }

    private List<Trial> ofWebhook(Factory factory, Stored<LinkedService.Webhook> webhook) {
        Optional<String> failure = webhooks.send(webhook, UUID.randomUUID(), AlertMessage.test(factory.name()));
        return List.of(new Trial("webhook", failure.isEmpty(), true, failure.orElse("it took a test message")));
    }

    private List<Trial> ofCluster(Stored<LinkedService.Cluster> service) {
        ClusterClient cluster = connections.freshCluster(service);
        Lookup<Integer> livy = cluster.livy().ping();
        Lookup<Application> yarn = cluster.yarn().ping();
        boolean yarnAnswers = !yarn.isDown() && !yarn.isUnanswerable();
        return List.of(
                new Trial(
                        "Livy",
                        !livy.isDown(),
                        true,
                        livy.isDown() ? livy.cause() : "it answers, and holds " + livy.value() + " batches"),
                new Trial(
                        "YARN",
                        yarnAnswers,
                        (yarn.isDown() && !cluster.yarn().refuses())
                                || cluster.yarn().isExpected(),
                        yarnAnswers ? "it answers" : yarn.cause() + "; without YARN, Livy's word is final"));
    }
}
