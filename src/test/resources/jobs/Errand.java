import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkFiles;
import org.apache.spark.api.java.JavaSparkContext;

/** The Spark job of the tests. Its arguments are an errand and a path. */
public final class Errand {
    private Errand() {}

    public static void main(String[] arguments) throws Exception {
        Path path = Path.of(arguments[1]);
        JavaSparkContext spark = new JavaSparkContext(new SparkConf());
        switch (arguments[0]) {
            case "needs" -> {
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
            default -> throw new IllegalArgumentException(arguments[0]);
        }
        spark.stop();
    }
}
