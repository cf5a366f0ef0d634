package dev.sliced.slice;

import org.springframework.stereotype.Component;

/** How many rows may follow from one transaction within it. Tests lower it, so that small factories need follow-ups too. */
@Component
public class TransactionLimit {
    public int rows() {
        return 2000;
    }
}
