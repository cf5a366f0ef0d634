package dev.sliced.deploy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.toMap;

import com.marcnuri.helm.Helm;
import com.marcnuri.helm.TemplateCommand;
import dev.sliced.support.Api;
import dev.sliced.support.Scratch;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.StreamSupport;
import org.springframework.util.FileSystemUtils;
import org.yaml.snakeyaml.Yaml;
import tools.jackson.databind.JsonNode;

/** The chart as Helm itself renders it. */
record Chart(String yaml) {
    static final Path FOLDER = copy();

    /**
     * Copies the chart and makes its test pod an ordinary pod, because this Helm's template command leaves hooks out.
     */
    static Path copy() {
        Path copy = Scratch.folder("chart").resolve("sliced");
        try {
            FileSystemUtils.copyRecursively(Path.of("helm/sliced"), copy);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        Path test = copy.resolve("templates/tests/api.yaml");
        Scratch.write(test, Scratch.read(test).replace("helm.sh/hook", "hook"));
        return copy;
    }

    static TemplateCommand template(String values) {
        return new Helm(FOLDER)
                .template()
                .withName("prod")
                .withNamespace("data")
                .withValuesFile(FOLDER.resolve("ci/" + values + ".yaml"));
    }

    static Chart of(String values) {
        return new Chart(template(values).call());
    }

    static List<JsonNode> documents(String yaml) {
        return StreamSupport.stream(new Yaml().loadAll(yaml).spliterator(), false)
                .filter(Objects::nonNull)
                .<JsonNode>map(Api.JSON::valueToTree)
                .toList();
    }

    List<String> kinds() {
        return Api.column(documents(yaml), "kind");
    }

    JsonNode one(String kind) {
        return documents(yaml).get(kinds().indexOf(kind));
    }

    JsonNode container() {
        return one("Deployment").at("/spec/template/spec/containers/0");
    }

    /** The container's environment as the kubelet would set it, with references to the Secret resolved. */
    Map<String, String> environment(JsonNode container) {
        return container
                .path("env")
                .valueStream()
                .collect(toMap(
                        variable -> variable.path("name").asString(),
                        variable -> variable.has("value")
                                ? variable.path("value").asString()
                                : new String(
                                        Base64.getDecoder()
                                                .decode(one("Secret")
                                                        .path("data")
                                                        .path(variable.at("/valueFrom/secretKeyRef/key")
                                                                .asString())
                                                        .asString()),
                                        UTF_8)));
    }
}
