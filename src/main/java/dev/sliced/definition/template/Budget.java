package dev.sliced.definition.template;

import dev.sliced.definition.Refusal;
import tools.jackson.databind.JsonNode;

/** Bounds the memory and the time that all the templates of one request may take. */
public final class Budget {
    private static final long MOST = 30_000_000;
    private static final int COST_OF_A_VALUE = 20;
    private static final int COST_OF_A_CONTAINER = 100;

    private long spent;

    /** For a value that is made or copied, with all that is in it. */
    void spend(JsonNode value, String path) {
        String json = value.isContainer() ? value.toString() : value.asString("");
        long parts = value.isContainer()
                ? json.chars()
                        .map(c -> c == '{' || c == '[' ? COST_OF_A_CONTAINER : c == ',' ? COST_OF_A_VALUE : 0)
                        .asLongStream()
                        .sum()
                : 0;
        spent += json.length() + parts + COST_OF_A_VALUE;
        if (json.length() > Functions.LONGEST_TEXT || spent > MOST) {
            throw new Refusal(
                    Refusal.Reason.TOO_LARGE,
                    "TooLarge",
                    path + ": a template's values may have " + Functions.LONGEST_TEXT + " characters each, and about "
                            + MOST + " in one request.");
        }
    }
}
