package dev.sliced.definition;

/** The kinds of definition, in dependency order: no kind refers to a later kind. */
public enum Kind {
    LINKED_SERVICE("linked service", "linkedservices"),
    DATASET("dataset", "datasets"),
    PIPELINE("pipeline", "pipelines");

    private final String words;
    private final String route;

    Kind(String words, String route) {
        this.words = words;
        this.route = route;
    }

    public String words() {
        return words;
    }

    public String route() {
        return route;
    }
}
