package dev.sliced.support;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The packaged service, as a process of its own. */
public record ServiceProcess(ChildProcess process, int port) implements AutoCloseable {
    public static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();
    public static final String JAR =
            Path.of("target/sliced.jar").toAbsolutePath().toString();

    /**
     * Starts the service without waiting until it is ready. The heap is the smallest that Sliced promises to work in.
     */
    public static ServiceProcess launch(Path folder, Map<String, String> settings, String... javaOptions) {
        return launch(JAR, folder, settings, javaOptions);
    }

    public static ServiceProcess launch(String jar, Path folder, Map<String, String> settings, String... javaOptions) {
        Map<String, String> environment = new HashMap<>(Map.of("SLICED_ADMIN_TOKEN", Api.TOKEN));
        environment.putAll(settings);
        int port =
                Integer.parseInt(environment.computeIfAbsent("SERVER_PORT", name -> String.valueOf(Scratch.ports(1))));
        List<String> command = new ArrayList<>(List.of(JAVA, "-Xmx256m"));
        command.addAll(javaOptions.length == 0 ? List.of("-XX:TieredStopAtLevel=1") : List.of(javaOptions));
        command.addAll(List.of("-jar", jar));
        return new ServiceProcess(ChildProcess.start(folder, environment, command), port);
    }

    public static ServiceProcess start(TestDatabase database, Path files, Map<String, String> settings) {
        Map<String, String> environment = new HashMap<>(database.environment());
        environment.put("SLICED_FILE_ROOTS", files.toString());
        environment.putAll(settings);
        return launch(files, environment).ready();
    }

    public ServiceProcess ready() {
        process.serving("http://127.0.0.1:" + port + "/actuator/health/readiness");
        return this;
    }

    public Api api(String factory) {
        return Api.of(port, factory);
    }

    @Override
    public void close() {
        process.close();
    }
}
