package dev.sliced.runner;

import org.jspecify.annotations.Nullable;

/**
 * How a user finds a job on its host. {@code name} and {@code tag} are chosen by Sliced, and the ids by the host.
 * {@code disagreement} says where two of the host's services told different things about the job.
 */
public record JobDetails(
        String type,
        String name,
        String tag,
        @Nullable String id,
        @Nullable String applicationId,
        @Nullable String applicationUrl,
        @Nullable String disagreement,
        @Nullable CopyProgress copy) {
    /** Version 1's {@code type} for a run on a cluster. */
    public static final String SCRIPT = "Script";

    public static JobDetails named(String type, String name, @Nullable CopyProgress copy) {
        return new JobDetails(
                type,
                name,
                name,
                /* id= */ null,
                /* applicationId= */ null,
                /* applicationUrl= */ null,
                /* disagreement= */ null,
                copy);
    }
}
