package dev.sliced.slice.transition;

import dev.sliced.catalog.Factory;
import dev.sliced.slice.Move;
import dev.sliced.slice.Span;
import java.util.List;

/** Hears of slices that have moved, in the transaction that moves them. */
public interface MoveListener {
    void moved(Factory factory, List<Move> moves);

    /** Some slices in these ranges may have turned Ready. */
    void turnedReady(Factory factory, List<Span> ranges);
}
