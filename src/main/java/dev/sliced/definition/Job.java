package dev.sliced.definition;

import dev.sliced.window.Window;
import java.time.ZoneId;

/** What an activity does for each window: its {@code typeProperties}. */
public sealed interface Job permits SparkJob, CopyJob, ProcedureJob {
    /** The activity's {@code type}. */
    String type();

    /** Hides the values of this job that may be secret, in text that came from its host. */
    ArgumentMask mask(Window window, ZoneId zone);
}
