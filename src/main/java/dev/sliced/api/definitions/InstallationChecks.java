package dev.sliced.api.definitions;

import dev.sliced.api.access.Caller;
import dev.sliced.api.access.Role;
import dev.sliced.catalog.Draft;
import dev.sliced.catalog.Factory;
import dev.sliced.catalog.SecretFiles;
import dev.sliced.definition.Kind;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.Refusal;
import dev.sliced.definition.Secret;
import dev.sliced.definition.json.Documents;
import dev.sliced.definition.json.Findings;
import dev.sliced.definition.json.Secrets;
import dev.sliced.storage.FileRoots;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.springframework.stereotype.Component;
import tools.jackson.databind.JsonNode;

/** The checks of a definition that depend on this installation, or on who sends it. */
@Component
record InstallationChecks(FileRoots roots, SecretFiles secretFiles) {
    void check(Factory factory, Draft draft) {
        Documents.Read read = draft.read();
        Findings findings = draft.findings();
        if (!findings.faults().isEmpty()) {
            return;
        }
        try {
            if (read.definition() instanceof LinkedService.Folder folder) {
                roots.folder(folder.host());
            }
        } catch (IllegalArgumentException e) {
            findings.fault("properties.typeProperties.host", String.valueOf(e.getMessage()));
        }
        if (read.definition() instanceof LinkedService service) {
            checkBorrowedCredentials(factory, read, service, findings);
        }
        for (int i = 0; i < read.properties().path("activities").size(); i++) {
            JsonNode job = read.properties().path("activities").path(i).path("typeProperties");
            if (Stream.of("arguments", "sparkConfig")
                    .flatMap(name -> job.path(name).valueStream())
                    .anyMatch(value -> value.asString("").equals(Secret.MASK))) {
                findings.fault(
                        "properties.activities[" + i + "].typeProperties",
                        "holds masks, as a reader's export does; export with the role operator");
            }
        }
        boolean wouldLoseAValue = read.kind() != Kind.LINKED_SERVICE
                && factory.find(read.kind(), read.name())
                        .filter(old -> masksAValue(read.properties(), old.properties()))
                        .isPresent();
        if (wouldLoseAValue && findings.faults().isEmpty()) {
            findings.fault(
                    "properties",
                    "has a mask in place of a stored value, as a reader's export does; export with the role operator");
        }
    }

    private static boolean masksAValue(JsonNode sent, JsonNode stored) {
        if (sent.isArray()) {
            return IntStream.range(0, sent.size()).anyMatch(i -> masksAValue(sent.path(i), stored.path(i)));
        }
        return sent.isObject()
                ? sent.propertyStream().anyMatch(entry -> masksAValue(entry.getValue(), stored.path(entry.getKey())))
                : sent.asString("").equals(Secret.MASK) && !stored.isMissingNode() && !stored.equals(sent);
    }

    /** The secret files and the workload identity are the whole installation's, and a definition says where they are sent. */
    private void checkBorrowedCredentials(
            Factory factory, Documents.Read read, LinkedService service, Findings findings) {
        boolean borrows = !Secrets.files(read.properties()).isEmpty()
                || (service instanceof LinkedService.BlobAccount account && account.identity());
        boolean unchanged = factory.find(read.kind(), read.name())
                .filter(old -> old.masked().equals(read.properties()))
                .isPresent();
        if (borrows && !unchanged && !Caller.current().is(Role.ADMIN, null)) {
            throw new Refusal(
                    Refusal.Reason.FORBIDDEN,
                    "Forbidden",
                    "The linked service '" + read.name()
                            + "' uses a secret file or the workload identity, which needs the role admin for all factories.");
        }
        try {
            secretFiles.fill(service, read.properties());
        } catch (SecretFiles.Unreadable e) {
            findings.fault("properties.typeProperties", String.valueOf(e.getMessage()));
        }
    }
}
