package dev.sliced.runner.copy;

import static dev.sliced.storage.TestStores.write;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

class JsonCopyTest extends CopyTestBase {
    private static final String ORDER =
            "{\"id\": 1, \"to\": {\"city\": \"Oslo\"}, \"lines\": [{\"item\": \"a\", \"price\": 1.10}, {\"item\": \"b\", \"price\": 1e2}]}\n";

    private JsonNode toText(String json, String format, String more) {
        write("in/a.json", json);
        return run(
                files("in", "format:{type:'JsonFormat', " + format + "}", EXTERNAL + more),
                files("out", "fileName:'a', " + CSV, ""),
                FROM_FILES + TO_FILES);
    }

    private List<String> lines(JsonNode run) {
        succeeded(run);
        return read("out/a").lines().toList();
    }

    @ParameterizedTest
    @ValueSource(strings = {"%s\n%s\n", "%s%s", "\uFEFF[%s,\r\n%s]"})
    void everyPropertyOfAnyObjectIsAColumn(String pattern) {
        assertThat(lines(toText(
                        pattern.formatted("{\"a\": 1.50, \"b\": null}", "{\"b\": {\"c\": \"\"}, \"d\": [true]}"),
                        "",
                        "")))
                .containsExactly("a,b.c,d", "1.50,\\N,\\N", "\\N,\"\",[true]");
    }

    @Test
    void eachElementOfTheReferencedArrayIsARow() {
        assertThat(lines(toText(
                        ORDER + "{\"id\": 2, \"lines\": []}",
                        "jsonNodeReference:'$.lines', jsonPathDefinition:{order:'$.id', city:\"$['to'].city\", cost:'price'}",
                        "")))
                .containsExactly("order,city,cost", "1,Oslo,1.10", "1,Oslo,1e2", "2,\\N,\\N");
        assertThat(lines(toText(ORDER, "jsonNodeReference:'$.lines', nestingSeparator:'_'", "")))
                .startsWith("id,to_city,item,price", "1,Oslo,a,1.10");
    }

    @Test
    void aStructurePicksPropertiesInAnyCase() {
        assertThat(lines(toText(ORDER, "", "structure:[{name:'To.City'}, {name:'ID', type:'Int32'}]")))
                .containsExactly("To.City,ID", "Oslo,1");
        assertThat(errorOf(toText(ORDER, "", "structure:[{name:'other'}]")))
                .contains("in/a.json, line 1", "has none of the columns other");
    }

    @Test
    void brokenJsonIsNamedByItsLine() {
        assertThat(errorOf(toText("{\"a\": 1}\n{\"a\": }", "", "")))
                .startsWith("in/a.json, line 2, column ")
                .contains("not valid JSON");
        assertThat(errorOf(toText("[{\"a\": 1},\n{\"a\": 2}", "", ""))).contains("not valid JSON");
        assertThat(errorOf(toText("{\"a\": 1}\n7", "", "")))
                .isEqualTo("in/a.json, line 2, value '7': is not an object");
    }

    @Test
    void jsonKeepsItsTypesOnItsWayToJson() {
        write("in/a.json", "{\"a\": 1.10, \"b\": {\"c\": \"1\"}}\n{\"a\": \"x\\n\", \"b\": {\"c\": [1.0]}}");

        succeeded(run(
                files("in", "format:{type:'JsonFormat'}", EXTERNAL),
                files("out", "fileName:'a', format:{type:'JsonFormat', filePattern:'arrayOfObjects'}", ""),
                FROM_FILES + TO_FILES));

        assertThat(read("out/a"))
                .isEqualTo("[\n{\"a\":1.10,\"b\":{\"c\":\"1\"}},\n{\"a\":\"x\\n\",\"b\":{\"c\":[1.0]}}\n]\n");
    }

    @Test
    void aFileWithAnotherDelimiterOrATitleIsPointedOut() {
        String in = files("in", CSV, EXTERNAL);
        String out = files("out", "fileName:'a', format:{type:'JsonFormat'}", "");

        write("in/a.csv", "id;name\n1;a\n");
        assertThat(succeeded(run(in, out, FROM_FILES + TO_FILES)).path("note").asString())
                .contains("columnDelimiter");

        for (String title : List.of("Orders", "Orders,,")) {
            write("in/a.csv", title + "\nid,name,amount\n1,a,2\n");
            assertThat(errorOf(run(in, out, FROM_FILES + TO_FILES))).contains("skipLineCount");
        }
    }

    @Test
    void aSepLineOrAnotherDelimiterAfterAQuoteIsPointedOut() {
        write("in/a.csv", "sep=,\nid,name\n1,a\n");
        assertThat(succeeded(run(
                                files("in", CSV, EXTERNAL),
                                files("out", "format:{type:'JsonFormat'}", ""),
                                FROM_FILES + TO_FILES))
                        .path("note")
                        .asString())
                .contains("set skipLineCount");

        write("in/a.csv", "name;id\n\"a\";1\n");
        assertThat(errorOf(rerun())).endsWith("check columnDelimiter");
    }
}
