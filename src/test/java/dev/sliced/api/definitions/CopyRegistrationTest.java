package dev.sliced.api.definitions;

import static dev.sliced.support.Definitions.copy;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.procedure;
import static dev.sliced.support.Definitions.table;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.definition.Secret;
import dev.sliced.runner.copy.CopyTestBase;
import dev.sliced.support.Api;
import dev.sliced.support.Definitions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CopyRegistrationTest extends CopyTestBase {
    private static final String IN = files("in", "", EXTERNAL);
    private static final String ORDERS = table("db", "orders", "");
    private static final String SQL_SERVER = "connectionString:'Server=db.invalid;User ID=u;Password=hunter2'";

    @BeforeEach
    void addDatabase() {
        put("linkedservices/db", Definitions.service("AzureSqlDatabase", SQL_SERVER));
    }

    private Api.Reply dryRun(String in, String out, String activity) {
        put("datasets/in", in);
        put("datasets/out", out);
        return api.put("pipelines/p?dryRun=true", pipeline(hour(0), hour(1), activity));
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "AzureMLBatchExecution | 31 August 2024 | HDInsightSpark",
                "AzureMLUpdateResource | 31 August 2024 | Azure Machine Learning",
                "DataLakeAnalyticsU-SQL | 29 February 2024 | Spark",
                "DotNetActivity | .NET | external dataset"
            })
    void aRetiredActivityIsRefusedWithWhatToUseInstead(String type, String when, String instead) {
        assertThat(dryRun(IN, ORDERS, "{name:'a', type:'" + type + "'}").refused(400))
                .contains("retired", when, instead);
    }

    @Test
    void aCopyOfDataLakeGen1IsRefusedAsRetired() {
        assertThat(dryRun(IN, ORDERS, copy("in", "out", "", FROM_FILES + "sink:{type:'AzureDataLakeStoreSink'}"))
                        .refused(400))
                .contains("retired on 29 February 2024", "Gen2");
    }

    @Test
    void aSinkThatARerunWouldFillTwiceGetsAWarning() {
        assertThat(dryRun(IN, ORDERS, copy("in", "out", "", FROM_FILES + TO_TABLE))
                        .ok()
                        .problems("/warnings"))
                .singleElement()
                .asString()
                .contains("a rerun would fill 'out' twice");

        Api.Reply safe = dryRun(
                        IN,
                        ORDERS,
                        copy(
                                "in",
                                "out",
                                "",
                                FROM_FILES
                                        + "sink:{type:'SqlSink', writeBatchSize:0, writeBatchTimeout:'00:00:00', SqlWriterCleanupScript:\"$$Text.Format('DELETE t WHERE d = {0:yyyy}', SliceStart)\"}"))
                .ok();
        assertThat(safe.problems("/warnings")).isEmpty();
        assertThat(safe.at("/dryRun/activities/0/plan/cleansUp")).isEqualTo("DELETE t WHERE d = 2024");
    }

    @Test
    void aCopyMustFitItsDatasets() {
        assertThat(dryRun(IN, ORDERS, copy("in", "out", "", FROM_TABLE + TO_FILES))
                        .refused(400))
                .contains("source.type: does not fit the first input", "sink.type: does not fit the output");
        assertThat(dryRun(IN, ORDERS, copy("", "out", "", FROM_FILES + TO_TABLE))
                        .refused(400))
                .contains("needs an input");
        assertThat(dryRun(
                                IN,
                                table("db", "orders", "structure:[{name:'a'}, {name:'b'}]"),
                                copy(
                                        "in",
                                        "out",
                                        "",
                                        FROM_FILES + "translator:{columnMappings:'x: A, y: c'}, " + TO_TABLE))
                        .refused(400))
                .contains("has no column 'c'", "leaves out 'b'");
        assertThat(dryRun(IN, files("out", "", ""), procedure("", "out", "", "storedProcedureName:'p'"))
                        .refused(400))
                .contains("database of its first output");
        assertThat(dryRun(
                                IN,
                                ORDERS,
                                procedure(
                                        "",
                                        "out",
                                        "",
                                        "storedProcedureName:'p', storedProcedureParameters:{'a = 1; DROP':'x'}"))
                        .refused(400))
                .contains("a parameter's name");
    }

    @Test
    void aFormatIsRefusedOnlyOnceACopyNeedsIt() {
        String odd = files("in", "format:{type:'TextFormat', columnDelimiter:'||'}", EXTERNAL);
        assertThat(dryRun(odd, ORDERS, copy("in", "out", "", FROM_FILES + TO_TABLE))
                        .refused(400))
                .contains(
                        "in the dataset 'in', properties.typeProperties.format.columnDelimiter: must be one character");

        put("datasets/in", IN);
        put("pipelines/p", pipeline(hour(100), hour(101), copy("in", "out", "", FROM_FILES + TO_TABLE)));

        assertThat(api.put("datasets/in", odd).refused(400)).contains("would break the pipeline 'p'");
        assertThat(api.put("linkedservices/db", Definitions.service("AzureSqlDatabase", "connectionString:'nonsense'"))
                        .refused(400))
                .contains("would break the pipeline 'p'");
    }

    @Test
    void aMaskedPasswordIsKeptOnlyForTheSameServer() {
        put(
                "linkedservices/db",
                Definitions.service(
                        "OnPremisesSqlServer",
                        "connectionString:'Server=db.invalid;Integrated Security=true', userName:'D\\\\u', password:'hunter2'"));
        String shown = api.get("linkedservices/db").ok().text();

        assertThat(shown).doesNotContain("hunter2");
        assertThat(api.put("linkedservices/db", shown).ok().at("/properties/version"))
                .isEqualTo("2");
        assertThat(api.put("linkedservices/db", shown.replace("db.invalid", "other.invalid"))
                        .refused(400))
                .contains("only while the address is unchanged");
    }

    @Test
    void anExportOfAUrlWithOptionsCanBeAppliedAgain() {
        put(
                "linkedservices/db",
                Definitions.service(
                        "Jdbc",
                        "url:'jdbc:postgresql://db.invalid/d?sslmode=require', userName:'u', password:'hunter2'"));

        assertThat(api.post("apply", api.get("export").text()).ok().json().path("changed"))
                .isEmpty();
        assertThat(api.put(
                                "linkedservices/db",
                                api.get("linkedservices/db").text().replace("?" + Secret.MASK, "?sslmode=disable"))
                        .refused(400))
                .contains("only while the address is unchanged");
    }

    @Test
    void aSecretFileThatIsMissingOnlyWarnsForVersion1sTypes() {
        assertThat(put("linkedservices/db", Definitions.service("AzureSqlDW", "connectionString:{file:'not-there'}"))
                        .problems("/warnings"))
                .singleElement()
                .asString()
                .contains("not-there is missing");
    }
}
