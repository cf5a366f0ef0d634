package dev.sliced.engine;

import dev.sliced.catalog.Factory;
import dev.sliced.catalog.Stored;
import dev.sliced.cluster.Application;
import dev.sliced.cluster.Cluster;
import dev.sliced.cluster.Sight;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.Refusal;
import dev.sliced.storage.StoreOutage;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.springframework.stereotype.Component;

/** Tries a linked service's address and credentials. */
@Component
public final class Trials {
    /** One that is not {@code essential} only weakens the guarantees if it fails. */
    public record Trial(String target, boolean ok, boolean essential, String message) {}

    private final Connections connections;
    private final Webhooks webhooks;

    Trials(Connections connections, Webhooks webhooks) {
        this.connections = connections;
        this.webhooks = webhooks;
    }

    public List<Trial> of(Factory factory, Stored<?> service) {
        if (service.definition() instanceof LinkedService.Cluster cluster) {
            return ofCluster(cluster);
        }
        if (service.definition() instanceof LinkedService.Webhook webhook) {
            Optional<String> failure = webhooks.send(webhook, UUID.randomUUID(), AlertMessage.test(factory.name()));
            return List.of(new Trial("webhook", failure.isEmpty(), true, failure.orElse("it took a test message")));
        }
        Stored<LinkedService.Store> store = service.as(LinkedService.Store.class)
                .orElseThrow(() -> Refusal.badParameter(
                        "name",
                        "Sliced does not connect to the type "
                                + service.properties().path("type").asString("")));
        try {
            return List.of(
                    new Trial("store", true, true, connections.store(store).check()));
        } catch (StoreOutage | IllegalArgumentException e) {
            return List.of(new Trial("store", false, true, String.valueOf(e.getMessage())));
        }
    }

    private List<Trial> ofCluster(LinkedService.Cluster service) {
        Cluster cluster = connections.freshCluster(service);
        Sight<Integer> livy = cluster.livy().ping();
        Sight<Application> yarn = cluster.yarn().byTag("sliced-test");
        boolean yarnAnswers = !yarn.isDown() && !yarn.isBlind();
        return List.of(
                new Trial(
                        "Livy",
                        !livy.isDown(),
                        true,
                        livy.isDown() ? livy.cause() : "it answers, and holds " + livy.value() + " batches"),
                new Trial(
                        "YARN",
                        yarnAnswers,
                        yarn.isDown() || (cluster.yarn().configured() && service.host() == LinkedService.Host.LIVY),
                        yarnAnswers ? "it answers" : yarn.cause() + "; without YARN, Livy's word is final"));
    }
}
