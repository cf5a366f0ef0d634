package dev.sliced.runner.livy.client;

import java.time.Instant;

/** What became of a POST. */
public sealed interface PostResult {
    record Accepted(Batch batch) implements PostResult {}

    /** Livy will not run this request, now or later. */
    record Refused(String message) implements PostResult {}

    /** Nothing ran, for certain, and the job is not to blame. */
    record NotTaken(String cause, Instant until) implements PostResult {}

    /** Nothing was sent, because the start was not wanted any more when its turn came. */
    record Withdrawn() implements PostResult {}

    /** The batch may or may not exist. */
    record Unknown(String cause) implements PostResult {}
}
