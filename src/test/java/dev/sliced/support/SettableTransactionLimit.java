package dev.sliced.support;

import dev.sliced.slice.TransactionLimit;

/** Has the service's default limit until a test sets another. */
public final class SettableTransactionLimit extends TransactionLimit {
    private volatile int rows = super.rows();

    public void set(int limit) {
        rows = limit;
    }

    public void reset() {
        rows = super.rows();
    }

    @Override
    public int rows() {
        return rows;
    }
}
