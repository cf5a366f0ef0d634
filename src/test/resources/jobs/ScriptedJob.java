import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkFiles;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import scala.Tuple2;

/** The Spark job of the tests. Its first argument names the action to take, and its second is a path. */
public final class ScriptedJob {
    private ScriptedJob() {}

    public static void main(String[] arguments) throws Exception {
        Path path = Path.of(arguments[1]);
        JavaSparkContext spark = new JavaSparkContext(new SparkConf());
        switch (arguments[0]) {
            case "needs" -> {
                Files.writeString(
                        Path.of(path + ".attempts"), "x", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
                if (!Files.exists(path)) {
                    throw new RuntimeException("wrapped", new IllegalStateException("no " + path.getFileName()));
                }
            }
            case "awaits" -> {
                Files.writeString(Path.of(path + ".started"), "");
                for (int tenths = 0; tenths < 3000 && !Files.exists(path); tenths++) {
                    Thread.sleep(100);
                }
            }
            case "reports" -> {
                String python = spark.getConf().get("spark.submit.pyFiles").replaceFirst("^file:/*", "/");
                Files.writeString(
                        path,
                        String.join(
                                " ",
                                Class.forName("Library")
                                        .getConstructor()
                                        .newInstance()
                                        .toString(),
                                Files.readString(Path.of(python)),
                                Files.readString(Path.of(SparkFiles.get("note.txt"))),
                                Files.readString(Path.of(SparkFiles.get("bundle.zip"), "inner.txt")),
                                spark.getConf().get("spark.sliced.window.start")));
            }
            case "floods" -> {
                System.out.println("before\nfirst" + "x".repeat(5 << 20) + "last");
                throw new IllegalStateException("flooded");
            }
            case "copies" -> copy(spark, List.of(arguments).subList(2, arguments.length));
            default -> throw new IllegalArgumentException(arguments[0]);
        }
        spark.stop();
    }

    /**
     * Writes to each output the lines of the given job files, and of all inputs. It reads each input twice: as an RDD
     * and as a Dataset.
     */
    private static void copy(JavaSparkContext spark, List<String> jobFiles) {
        List<String> lines = new ArrayList<>(spark.parallelize(new ArrayList<>(jobFiles), 1)
                .map(name -> Files.readString(Path.of(SparkFiles.get(name))))
                .collect());
        for (Tuple2<String, String> input : spark.getConf().getAllWithPrefix("spark.sliced.input.")) {
            if (!input._1().contains(".")) {
                lines.addAll(spark.textFile(input._2()).collect());
                lines.addAll(SparkSession.builder()
                        .getOrCreate()
                        .read()
                        .textFile(input._2().split(",", -1))
                        .collectAsList());
            }
        }
        for (Tuple2<String, String> output : spark.getConf().getAllWithPrefix("spark.sliced.output.")) {
            spark.parallelize(lines, 1).saveAsTextFile(output._2());
        }
    }
}
