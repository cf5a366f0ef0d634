package dev.sliced.catalog;

import dev.sliced.definition.json.Documents;
import dev.sliced.definition.json.Findings;

/**
 * A definition that has been parsed but not yet stored. {@code source} names its file when several are sent at once.
 */
public record Draft(String source, Documents.Read read, Findings findings) {
    /** See {@link Documents#excuseFaultsOf}. Call it before any check that is skipped for a faulty draft. */
    public Draft excusingFaultsStoredIn(Factory factory) {
        return factory.find(read.kind(), read.name())
                .map(stored ->
                        new Draft(source, Documents.excuseFaultsOf(stored.properties(), read, findings), findings))
                .orElse(this);
    }
}
