package dev.sliced.slice;

import org.springframework.stereotype.Component;

/**
 * The most rows that a transaction may write as consequences of its change. The rest is left to follow-ups. Tests lower
 * the limit, so that small factories need follow-ups too.
 */
@Component
public class TransactionLimit {
    public int rows() {
        return 2000;
    }
}
