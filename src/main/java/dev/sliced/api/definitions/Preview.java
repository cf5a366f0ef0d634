package dev.sliced.api.definitions;

import dev.sliced.text.Row;
import dev.sliced.text.Table;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a change would start. {@code windowsDue} counts the windows that would be due and Waiting right after it. */
record Preview(long windowsDue, List<ActivityPreview> activities) {
    /**
     * {@code livyRequest} is the request for the first window. A dry run calls no store, so the request lacks the files
     * in job folders such as {@code jars/}.
     */
    record ActivityPreview(
            String pipeline,
            String activity,
            long windowsDue,
            int concurrency,
            List<WindowPreview> firstWindows,
            @Nullable Map<String, Object> livyRequest,
            @Nullable String problem)
            implements Row {
        @Override
        public Map<String, String> cells() {
            return Row.of(
                    "PIPELINE",
                    pipeline,
                    "ACTIVITY",
                    activity,
                    "DUE",
                    windowsDue,
                    "AT A TIME",
                    concurrency,
                    "FIRST",
                    firstWindows.isEmpty() ? null : firstWindows.get(0).start(),
                    "PROBLEM",
                    problem);
        }
    }

    record WindowPreview(Instant start, Instant end, Instant due) {}

    /** The closing lines of a dry run's text answer. */
    String summary() {
        return "\nNothing was stored. " + windowsDue + " windows would be due:\n" + Table.of(activities);
    }
}
