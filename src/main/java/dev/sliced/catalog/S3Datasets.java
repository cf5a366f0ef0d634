package dev.sliced.catalog;

import dev.sliced.definition.Dataset;
import dev.sliced.definition.Kind;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.json.Documents;
import dev.sliced.definition.json.Findings;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import tools.jackson.databind.node.ObjectNode;

/**
 * An AmazonS3 dataset has a location only while Sliced connects to its linked service. Otherwise it carries only a
 * schedule. So, unlike any other definition, it changes when its linked service does.
 */
final class S3Datasets {
    private S3Datasets() {}

    /** The AmazonS3 datasets among these definitions, and those that use one of them. */
    static List<Stored<Dataset>> affectedBy(Factory factory, Collection<Stored<?>> changed) {
        return changed.stream()
                .flatMap(stored ->
                        stored.kind() == Kind.LINKED_SERVICE ? factory.usersOf(stored).stream() : Stream.of(stored))
                .flatMap(stored -> stored.as(Dataset.class).stream())
                .filter(dataset -> dataset.definition().type().equals(Dataset.S3_TYPE))
                .distinct()
                .toList();
    }

    /** The dataset as it is in this factory. With a fault in its location, it stays without one. */
    static Stored<Dataset> resolve(Factory factory, Stored<Dataset> dataset) {
        Findings findings = new Findings();
        Dataset read = read(factory, dataset.definition(), dataset.properties(), "properties", findings);
        return dataset.with(
                findings.faults().isEmpty()
                        ? read
                        : Documents.readS3Dataset(
                                dataset.properties(), /* connected= */ false, "properties", findings));
    }

    static Dataset read(Factory factory, Dataset dataset, ObjectNode properties, String path, Findings findings) {
        boolean connected = factory.find(Kind.LINKED_SERVICE, dataset.storeName())
                .flatMap(service -> service.as(LinkedService.S3.class))
                .isPresent();
        return Documents.readS3Dataset(properties, connected, path, findings);
    }

    /** The datasets that were not written themselves, but gained or lost their location through a linked service. */
    static List<Stored<Dataset>> switchedBy(Factory before, Factory after, List<Stored<?>> written) {
        return affectedBy(after, written).stream()
                .filter(dataset -> !written.contains(dataset))
                .filter(dataset -> (dataset.definition().location() == null)
                        != (before.dataset(dataset.id()).location() == null))
                .toList();
    }
}
