package dev.sliced.runner;

import org.jspecify.annotations.Nullable;

/**
 * How a user finds a job on its host. {@code name} and {@code tag} are chosen by Sliced, and the ids by the host.
 * {@code disagreement} says where two of the host's services told different things about the job.
 */
public record JobDetails(
        String name,
        String tag,
        @Nullable String id,
        @Nullable String applicationId,
        @Nullable String applicationUrl,
        @Nullable String disagreement) {
    public static JobDetails named(String name) {
        return new JobDetails(
                name,
                name,
                /* id= */ null,
                /* applicationId= */ null,
                /* applicationUrl= */ null,
                /* disagreement= */ null);
    }
}
