package dev.sliced.api.openapi;

import static org.assertj.core.api.Assertions.assertThat;

import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import dev.sliced.support.Api;
import dev.sliced.support.EveryRoute;
import dev.sliced.support.ServiceTestBase;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.ObjectNode;

class OpenApiTest extends ServiceTestBase {
    @Test
    void everyOperationAnswersAsTheDocumentSays() {
        String run = prepareEveryRoute("argument");
        JsonNode document = api.get("/openapi.json").ok().json();
        // Forbid additional properties, so that an undocumented field fails the test too.
        document.at("/components/schemas").forEach(schema -> ((ObjectNode) schema).put("additionalProperties", false));
        Set<String> unvisited = new HashSet<>(document.path("paths").findValuesAsString("operationId"));

        for (EveryRoute.Call call : EveryRoute.CALLS) {
            JsonNode operation = document.path("paths")
                    .propertyStream()
                    .filter(route -> EveryRoute.matches(route.getKey(), call.path()))
                    .findAny()
                    .orElseThrow()
                    .getValue()
                    .path(call.method().toLowerCase(Locale.ROOT));
            unvisited.remove(operation.path("operationId").asString());
            assertThat(operation.path("parameters").findValuesAsString("name"))
                    .containsAll(Pattern.compile("[?&](\\w+)=")
                            .matcher(call.path())
                            .results()
                            .map(name -> name.group(1))
                            .toList());
            String path = call.path().replace("RUN", run);
            check(
                    document,
                    operation.at("/responses/default"),
                    api.send(call.method(), path + (path.contains("?") ? "&" : "?") + "odd=1", call.body()));
            Api.Reply reply = api.send(call.method(), path, call.body()).ok();
            check(document, operation.at("/responses/" + reply.status()), reply);
        }
        assertThat(unvisited).isEmpty();
    }

    private static void check(JsonNode document, JsonNode response, Api.Reply reply) {
        String type = reply.header("Content-Type").replaceFirst(";.*", "");
        assertThat(response.isObject()).as("%s is documented", reply).isTrue();
        assertThat(
                        response.has("content")
                                ? response.path("content").has(type)
                                : reply.text().isEmpty())
                .as("%s fits %s", reply, response)
                .isTrue();
        if (type.equals("application/json")) {
            ObjectNode schema = (ObjectNode)
                    response.path("content").path(type).path("schema").deepCopy();
            schema.set("components", document.path("components"));
            assertThat(SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12)
                            .getSchema(schema)
                            .validate(reply.json()))
                    .as(reply.text())
                    .isEmpty();
        }
    }
}
