package dev.sliced.bench;

import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.copy;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.support.Api;
import dev.sliced.support.ChildProcess;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.TestDatabase;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

/** Copies between CSV and PostgreSQL, beside {@code psql}'s {@code \copy} of the same data. */
final class Copies {
    private static final int ROWS = 5_000_000;
    private static final String COPIES_ENDED = "SELECT count(ended_at) FROM run WHERE runner = 'Copy'";
    private static final String COLUMNS =
            "(id bigint, customer int, sold_at timestamp, product text, amount numeric(10, 2), note text)";
    private static final String FORMAT = "format:{type:'TextFormat', quoteChar:'\"', nullValue:'', rowDelimiter:'\\n'}";

    private final BenchSetup setup;
    private final TestDatabase target;
    private final Path psql;
    private final JdbcTemplate own;
    private int factories;
    private int copiesStarted;

    private Copies(BenchSetup setup) {
        this.setup = setup;
        this.target = setup.database.sibling();
        this.own = new JdbcTemplate(new SingleConnectionDataSource(
                setup.database.url(), setup.database.user(), setup.database.password(), /* suppressClose= */ true));
        this.psql = RealServer.fetch("pg_dump").resolve("postgresql/bin/psql");
    }

    static void measure(BenchSetup setup) {
        Copies copies = new Copies(setup);
        copies.writeFile();
        for (int run = 0; run < BenchSetup.RUNS; run++) {
            copies.compare();
        }
        copies.schedulingMeanwhile();
    }

    private void writeFile() {
        Scratch.write(setup.folder.resolve("in/rows.csv"), "");
        psql("""
            \\copy (SELECT n, n * 7919 %% 100000, timestamp '2024-03-01' + n * interval '1 s', 'product ' || n %% 5000, (n %% 100000 / 100.0)::numeric(10, 2), \
            CASE WHEN n %% 10 = 0 THEN 'gift, "wrapped"' WHEN n %% 10 > 1 THEN left(md5(n::text), 12) END FROM generate_series(1::bigint, %d) n) TO '%s' CSV""".formatted(ROWS, setup.folder.resolve("in/rows.csv")));
    }

    private void compare() {
        double psqlIn = load(() -> psql("\\copy sales FROM '" + setup.folder.resolve("in/rows.csv") + "' CSV"));
        String expected = checksum();
        Runnable in = copies(
                files("in", "external:true"),
                table("db", "sales", ""),
                "source:{type:'FileSystemSource'}, sink:{type:'SqlSink'}",
                1);
        report("CSV into PostgreSQL", psqlIn, load(in));
        assertThat(checksum()).isEqualTo(expected);

        target.jdbc().execute("VACUUM sales");
        double psqlOut = time(() -> psql("\\copy sales TO '" + setup.folder.resolve("psql.csv") + "' CSV"));
        report("PostgreSQL to CSV", psqlOut, time(export("out", 1)));
        load(() -> psql("\\copy sales FROM '" + setup.folder.resolve("out/00/rows.csv") + "' CSV"));
        assertThat(checksum()).isEqualTo(expected);
    }

    /** Four copies at once are all that a replica runs. They would last far longer than the chain. */
    private void schedulingMeanwhile() {
        Throughput.warmUp(setup);
        Delays.chain(setup, "warmer", 1000);
        for (int run = 0; run < BenchSetup.RUNS; run++) {
            setup.measurements.add(
                    "Chain without copies, median from one POST to the next, ms",
                    Delays.chain(setup, "idle" + run, 200));
            CompletableFuture<Void> busy = CompletableFuture.runAsync(export("busy", 4));
            BenchSetup.until(() -> setup.database
                    .jdbc()
                    .queryForObject(
                            "SELECT count(*) = 4 FROM run WHERE runner = 'Copy' AND status = 'Running'",
                            Boolean.class));
            setup.measurements.add(
                    "Chain during four copies, median from one POST to the next, ms",
                    Delays.chain(setup, "busy" + run, 200));
            assertThat(busy).isNotDone();
            busy.join();
        }
    }

    private Runnable export(String folder, int windows) {
        return copies(
                table("db", "sales", "external:true"),
                files(folder + "/{H}", ""),
                "source:{type:'SqlSource'}, sink:{type:'FileSystemSink'}",
                windows);
    }

    private static String files(String folder, String more) {
        return dataset("", HOURLY, more)
                .replace("'/{D}/{H}',", "'" + folder + "', fileName:'rows.csv', " + FORMAT + ",");
    }

    /** Sets up a factory. The result registers its pipeline, and returns when the slices are Ready. */
    private Runnable copies(String in, String out, String settings, int windows) {
        Api api = setup.factory("copies" + factories++, 1);
        api.put("linkedservices/db", target.linkedService()).ok();
        api.put("datasets/in", in).ok();
        api.put("datasets/out", out).ok();
        int wanted = copiesStarted += windows;
        return () -> {
            api.put("pipelines/p", pipeline(hour(0), hour(windows), copy("in", "out", "concurrency:4", settings)))
                    .ok();
            // Asking the API this often would take a good part of a processor from the copy.
            await().atMost(Duration.ofMinutes(15))
                    .pollInterval(Duration.ofMillis(50))
                    .until(() -> own.queryForObject(COPIES_ENDED, Integer.class) >= wanted);
            BenchSetup.allReady(api, windows);
        };
    }

    private double load(Runnable work) {
        target.jdbc().execute("DROP TABLE IF EXISTS sales; CREATE TABLE sales " + COLUMNS);
        return time(work);
    }

    /** Neither side pays for writing out what the other has left in memory. */
    private double time(Runnable work) {
        target.jdbc().execute("CHECKPOINT");
        ChildProcess.run(Map.of(), "sync");
        return Measurements.millis(work) / 1000;
    }

    private void report(String direction, double ofPsql, double ofSliced) {
        setup.measurements.add(direction + ", 5 million rows, s: psql", ofPsql);
        setup.measurements.add(direction + ", 5 million rows, s: Sliced", ofSliced);
        setup.measurements.add(direction + ", Sliced's time in percent of psql's", 100 * ofSliced / ofPsql);
    }

    private String checksum() {
        return target.jdbc()
                .queryForObject("SELECT count(*) || ' ' || sum(hashtext(sales::text)) FROM sales", String.class);
    }

    private void psql(String command) {
        ChildProcess.run(
                Map.of("PGPASSWORD", target.password()),
                psql.toString(),
                "-X",
                "-v",
                "ON_ERROR_STOP=1",
                "-U",
                target.user(),
                "-d",
                target.url().substring("jdbc:".length()),
                "-c",
                command);
    }
}
