package dev.sliced.slice;

import org.springframework.stereotype.Component;

/** How many rows may follow from one transaction within it. Tests lower it, so that small factories need follow-ups too. */
@Component
public class BatchLimit {
    public int rows() {
        return 2000;
    }
}
