package dev.sliced.definition;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One job, run for each window of its outputs. Only a Spark job has a {@code clusterName}. */
public record Activity(
        String name,
        @Nullable String clusterName,
        List<Input> inputs,
        List<String> outputs,
        Job job,
        @Nullable Schedule scheduler,
        Policy policy) {
    /** Call it only for an HDInsightSpark activity. */
    public SparkJob spark() {
        return (SparkJob) job;
    }

    /** Whether Sliced itself does the work, as for a Copy or a procedure. */
    public boolean runsInSliced() {
        return !(job instanceof SparkJob);
    }

    /** The linked services that the activity itself names. */
    public List<String> serviceNames() {
        String ofJob = job instanceof SparkJob spark
                ? spark.storeName()
                : job instanceof CopyJob copy
                        ? copy.rowLog().map(CopyJob.RowLog::storeName).orElse(null)
                        : null;
        return Stream.concat(Stream.ofNullable(clusterName), Stream.ofNullable(ofJob))
                .toList();
    }

    public Activity withJob(Job other) {
        return new Activity(name, clusterName, inputs, outputs, other, scheduler, policy);
    }
}
