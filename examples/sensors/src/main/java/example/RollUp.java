package example;

import org.apache.spark.sql.SparkSession;

/** Sums up a day from its 24 clean hours, whose folders Sliced lists with commas between them. */
public final class RollUp {
    private RollUp() {}

    public static void main(String[] arguments) {
        try (SparkSession spark = SparkSession.builder().getOrCreate()) {
            spark.read()
                    .schema("sensor STRING, celsius INT")
                    .csv(spark.conf().get("spark.sliced.input.CleanReadings").split(",", -1))
                    .createOrReplaceTempView("reading");
            spark.sql("SELECT sensor, count(*), min(celsius), max(celsius) FROM reading GROUP BY sensor")
                    .repartition(1)
                    .sortWithinPartitions("sensor")
                    .write()
                    .mode("overwrite")
                    .csv(spark.conf().get("spark.sliced.output.DailySummary"));
        }
    }
}
