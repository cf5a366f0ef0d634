package example;

import java.io.IOException;
import org.apache.hadoop.fs.Path;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;

/** Drops the impossible readings of one hour. A line that is no reading at all fails the job. */
public final class Clean {
    private Clean() {}

    public static void main(String[] arguments) throws IOException {
        SparkConf conf = new SparkConf();
        try (JavaSparkContext spark = new JavaSparkContext(conf)) {
            Path output = new Path(conf.get("spark.sliced.output.CleanReadings"));
            // A rerun must replace what an earlier attempt left.
            output.getFileSystem(spark.hadoopConfiguration()).delete(output, true);
            spark.textFile(conf.get("spark.sliced.input.RawReadings"), 1)
                    .filter(line -> Math.abs(celsius(line)) < 100)
                    .saveAsTextFile(output.toString());
        }
    }

    private static int celsius(String line) {
        if (!line.matches("[\\w-]+,-?\\d{1,4}")) {
            throw new IllegalArgumentException("not a reading: " + line);
        }
        return Integer.parseInt(line.substring(line.indexOf(',') + 1));
    }
}
