package dev.sliced.definition;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** One Spark job, run for each window of its outputs. */
public record Activity(
        String name,
        String clusterName,
        List<Input> inputs,
        List<String> outputs,
        SparkJob job,
        @Nullable Schedule scheduler,
        Policy policy) {
    public static final String TYPE = "HDInsightSpark";

    public Activity withJob(SparkJob other) {
        return new Activity(name, clusterName, inputs, outputs, other, scheduler, policy);
    }
}
