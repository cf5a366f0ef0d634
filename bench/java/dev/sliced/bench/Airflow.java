package dev.sliced.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeJob;
import dev.sliced.support.ChildProcess;
import dev.sliced.support.Scratch;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.springframework.jdbc.core.JdbcTemplate;

/** Apache Airflow with its Livy provider. Its settings and its DAG are in bench/airflow. */
final class Airflow {
    private static final int BACKFILL_JOBS = 2 * Throughput.ACTIVITIES;
    private static final int CHAIN_JOBS = 30;

    private final BenchSetup setup;
    private final Map<String, String> environment = new HashMap<>();
    private final int port = Scratch.ports(1);

    private Airflow(BenchSetup setup) {
        this.setup = setup;
        String tools = System.getenv("AIRFLOW_TOOLS") + "/bin";
        environment.putAll(Map.of(
                "PATH",
                tools + ":" + System.getenv("PATH"),
                "AIRFLOW_HOME",
                setup.folder.toString(),
                "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN",
                setup.database
                        .url()
                        .replace(
                                "jdbc:postgresql://",
                                "postgresql+psycopg2://" + setup.database.user() + ":" + setup.database.password()
                                        + "@"),
                "AIRFLOW__CORE__EXECUTION_API_SERVER_URL",
                "http://127.0.0.1:" + port + "/execution/",
                "AIRFLOW__API_AUTH__JWT_SECRET",
                UUID.randomUUID() + "" + UUID.randomUUID(),
                "AIRFLOW_CONN_LIVY_DEFAULT",
                setup.livy.url(),
                "SCARF_ANALYTICS",
                "false",
                "DO_NOT_TRACK",
                "1",
                "no_proxy",
                "127.0.0.1"));
    }

    static void measure(BenchSetup setup) {
        new Airflow(setup).measure();
    }

    private void measure() {
        Scratch.write(setup.folder.resolve("airflow.cfg"), Scratch.read(Path.of("bench/airflow/airflow.cfg")));
        // Each DAG gets its own file, because Airflow parses the whole file again for every task.
        String dag = Scratch.read(Path.of("bench/airflow/dag.py"));
        IntStream.range(0, BenchSetup.RUNS)
                .boxed()
                .flatMap(run -> Stream.concat(
                        Stream.of("chain_" + run),
                        IntStream.range(0, Throughput.ACTIVITIES).mapToObj(i -> "backfill_" + run + "_" + i)))
                .forEach(name -> Scratch.write(setup.folder.resolve("dags/" + name + ".py"), dag));
        airflow("db", "migrate").success();
        airflow("dags", "reserialize").success();
        try (ChildProcess api = airflow("api-server", "--apps", "execution", "--port", String.valueOf(port))
                        .serving("http://127.0.0.1:" + port + "/execution/health");
                ChildProcess scheduler = airflow("scheduler", "--skip-serve-logs")) {
            for (int run = 0; run < BenchSetup.RUNS; run++) {
                setup.measurements.add(
                        Throughput.BACKFILL + "Airflow",
                        BenchSetup.rate(unpause("backfill_" + run, BACKFILL_JOBS, api, scheduler)));
                setup.measurements.add(
                        Delays.CHAIN + "Airflow",
                        BenchSetup.medianGap(unpause("chain_" + run, CHAIN_JOBS, api, scheduler)));
            }
        }
    }

    private List<FakeJob> unpause(String prefix, int count, ChildProcess api, ChildProcess scheduler) {
        JdbcTemplate jdbc = setup.database.jdbc();
        return setup.jobsOf(count, () -> {
            jdbc.update("UPDATE dag SET is_paused = false WHERE starts_with(dag_id, ?)", prefix);
            await().atMost(Duration.ofMinutes(15))
                    .pollInterval(Duration.ofSeconds(2))
                    .until(() -> {
                        List<String> states = jdbc.queryForList(
                                "SELECT state FROM task_instance WHERE starts_with(dag_id, ?)", String.class, prefix);
                        assertThat(api.alive() && scheduler.alive() && !states.contains("failed"))
                                .as(() -> api.output() + scheduler.output())
                                .isTrue();
                        return Collections.frequency(states, "success") == count;
                    });
        });
    }

    private ChildProcess airflow(String... arguments) {
        return ChildProcess.start(
                setup.folder,
                environment,
                Stream.concat(Stream.of("env", "airflow"), Stream.of(arguments)).toList());
    }
}
