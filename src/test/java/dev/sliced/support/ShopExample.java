package dev.sliced.support;

import java.io.IOException;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.stream.Stream;
import org.springframework.util.FileSystemUtils;

/** Sets up {@code examples/shop} as its page says. */
public final class ShopExample {
    private ShopExample() {}

    /**
     * Puts the example's copy, its job and six days of orders into the folder. Three of Easter's five days have
     * refunds.
     */
    public static void install(Path folder, String livyUrl) throws IOException {
        FileSystemUtils.copyRecursively(Path.of("examples/shop"), folder.resolve("examples/shop"));
        FileSystemUtils.copyRecursively(Path.of("examples/shop/jobs"), folder.resolve("jobs"));
        Path spark = folder.resolve("examples/shop/linkedservices/Spark.json");
        Scratch.write(spark, Scratch.read(spark).replace("http://127.0.0.1:8998", livyUrl));
        Path files = spark.resolveSibling("Files.json");
        Scratch.write(files, Scratch.read(files).replace("\".\"", "\"" + folder + "\""));

        LocalDate.of(2024, 3, 27)
                .datesUntil(LocalDate.of(2024, 4, 2))
                .forEach(day -> Scratch.write(folder.resolve("orders/" + day + "/part"), "100\n"));
        Stream.of("28", "29", "30")
                .forEach(day -> Scratch.write(folder.resolve("refunds/2024-03-" + day + "/part"), "7\n"));
    }
}
