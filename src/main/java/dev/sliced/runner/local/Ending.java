package dev.sliced.runner.local;

import dev.sliced.definition.ArgumentMask;
import dev.sliced.jdbc.SqlFailure;
import dev.sliced.rows.BadData;
import dev.sliced.rows.BadRow;
import dev.sliced.slice.run.RunError;
import dev.sliced.storage.StoreOutage;
import org.apache.commons.lang3.StringUtils;

/** How an execution's thread ended. */
sealed interface Ending {
    record Succeeded(CommitNote.Result result) implements Ending {}

    /** The work is at fault, and nothing that it did is in doubt. */
    record Failed(RunError error) implements Ending {}

    /** A connection was lost, or a store stopped answering. */
    record BrokeOff(String cause) implements Ending {}

    /** It was told to stop, or found its gate closed. */
    record Aborted() implements Ending {}

    static Ending of(Throwable failure) {
        if (failure instanceof SqlFailure sql) {
            return sql.isLost()
                    ? new BrokeOff(sql.serviceName() + ": " + shortened(failure))
                    : new Failed(new RunError(sql.serviceName() + " answered: ", shortened(failure)));
        }
        if (failure instanceof StoreOutage) {
            return new BrokeOff(shortened(failure));
        }
        return new Failed(
                isOfTheWork(failure)
                        ? new RunError("", shortened(failure))
                        : RunError.of("The work failed within Sliced, whose log has the details: "
                                + failure.getClass().getSimpleName()));
    }

    static boolean isOfTheWork(Throwable failure) {
        return failure instanceof BadData
                || failure instanceof BadRow
                || failure instanceof IllegalArgumentException
                || failure instanceof SqlFailure
                || failure instanceof StoreOutage;
    }

    private static String shortened(Throwable failure) {
        return StringUtils.abbreviateMiddle(String.valueOf(failure.getMessage()), ArgumentMask.MIDDLE_CUT, 1500);
    }
}
