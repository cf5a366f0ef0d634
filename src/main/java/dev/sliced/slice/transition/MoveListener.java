package dev.sliced.slice.transition;

import dev.sliced.catalog.Factory;
import dev.sliced.slice.Move;
import dev.sliced.slice.Span;
import java.util.List;

/** Is told of slices that have changed state, within the transaction that changes them. */
public interface MoveListener {
    void moved(Factory factory, List<Move> moves);

    /** Some slices in these ranges may have turned Ready. */
    void turnedReady(Factory factory, List<Span> ranges);

    /** The failure of {@code last} has made Sliced pause a pipeline. */
    void paused(Factory factory, Span last, String reason);
}
