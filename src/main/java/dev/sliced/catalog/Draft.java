package dev.sliced.catalog;

import dev.sliced.definition.json.Documents;
import dev.sliced.definition.json.Findings;

/**
 * A definition that has been parsed but not yet stored. {@code source} names its file when several are sent at once.
 */
public record Draft(String source, Documents.Read read, Findings findings) {}
