package example;

import java.time.Instant;
import org.apache.spark.sql.SparkSession;

/** Generates a reading a second for its window, from three sensors in turn, and sums each sensor up. */
public final class Summarise {
    private Summarise() {}

    public static void main(String[] arguments) {
        try (SparkSession spark = SparkSession.builder().getOrCreate()) {
            Instant start = Instant.parse(spark.conf().get("spark.sliced.window.start"));
            Instant end = Instant.parse(spark.conf().get("spark.sliced.window.end"));
            spark.range(start.getEpochSecond(), end.getEpochSecond())
                    .selectExpr(
                            "concat('sensor-', id % 3) AS sensor",
                            "15 + id % 3 + hour(timestamp_seconds(id)) + id % 2 AS celsius")
                    .createOrReplaceTempView("reading");
            spark.sql("SELECT sensor, count(*), min(celsius), max(celsius) FROM reading GROUP BY sensor")
                    .repartition(1)
                    .sortWithinPartitions("sensor")
                    .write()
                    // A rerun must replace what an earlier attempt left.
                    .mode("overwrite")
                    .csv(spark.conf().get("spark.sliced.output.HourlySummary"));
        }
    }
}
