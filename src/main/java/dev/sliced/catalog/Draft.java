package dev.sliced.catalog;

import dev.sliced.definition.json.Documents;
import dev.sliced.definition.json.Findings;

/** A definition on its way in. {@code source} names its file when several come at once. */
public record Draft(String source, Documents.Read read, Findings findings) {}
