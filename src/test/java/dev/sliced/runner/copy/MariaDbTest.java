package dev.sliced.runner.copy;

import static dev.sliced.storage.TestStores.write;
import static dev.sliced.support.Definitions.copy;
import static dev.sliced.support.Definitions.table;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.support.Definitions;
import dev.sliced.support.TestDatabase;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;

@Tag("cluster")
class MariaDbTest extends SqlContract {
    @Override
    TestDatabase newDatabase() {
        return TestDatabase.mariadb();
    }

    @Override
    void createProcedure(String signature, String body) {
        jdbc.execute("CREATE PROCEDURE " + signature + " BEGIN " + body + " END");
    }

    @Override
    void createReader() {
        createProcedure("first_orders(most int)", "SELECT * FROM orders WHERE id <= most;");
    }

    @Override
    void createWriter() {
        jdbc.execute("CREATE TABLE order_rows (id int, amount decimal(8, 2))");
        createProcedure("add_orders(label text)", "INSERT INTO orders SELECT id, label, amount FROM order_rows;");
    }

    @Override
    String binaryType() {
        return "varbinary(32)";
    }

    @Override
    List<String> timeTypes() {
        return List.of("timestamp(6)", "datetime(6)");
    }

    @Override
    String sleep(int seconds) {
        return "DO SLEEP(" + seconds + ")";
    }

    @Override
    String message(String text) {
        return "SIGNAL SQLSTATE '01000' SET MESSAGE_TEXT = '" + text + "'";
    }

    @Override
    int sleepingSessions() {
        return jdbc.queryForObject(
                "SELECT count(*) FROM information_schema.processlist WHERE db = database() AND state = 'User sleep'",
                Integer.class);
    }

    @Override
    List<String> afterLostAnswer() {
        return List.of("OutcomeUnknown");
    }

    @Override
    List<String> afterLostCommit() {
        return List.of("OutcomeUnknown");
    }

    @Test
    void rowsGoFromPostgresAndBackUnchanged() {
        TestDatabase postgres = TestDatabase.create();
        put(
                "linkedservices/pg",
                Definitions.service(
                        "OnPremisesPostgreSql",
                        "server:'127.0.0.1:%d', database:'%s', schema:'shop', authenticationType:'Basic', username:'%s', password:'%s'"
                                .formatted(
                                        postgres.port(),
                                        postgres.url().replaceFirst(".*/", ""),
                                        postgres.user(),
                                        postgres.password())));
        put(
                "linkedservices/db",
                Definitions.service(
                        "OnPremisesMySql",
                        "server:'127.0.0.1:%d', database:'%s', username:'test', password:'test'"
                                .formatted(database.port(), database.url().replaceFirst(".*/", ""))));
        postgres.jdbc().execute("""
            CREATE SCHEMA shop;
            CREATE TABLE shop.there (id int, yes bool, flag bool, near real, instant timestamptz, doc jsonb, key uuid, words text);
            CREATE TABLE shop.back (LIKE shop.there);
            INSERT INTO shop.there VALUES (0, true, false, 16777216, '2024-10-27 02:30+01', '{"a": [1.10]}', gen_random_uuid(), ''), (1, NULL, NULL, NULL, NULL, NULL, NULL, NULL)""");
        jdbc.execute(
                "CREATE TABLE here (id int PRIMARY KEY AUTO_INCREMENT, yes boolean, flag bit(1), near float, instant datetime, doc json, `key` char(36), words text)");

        succeeded(run(
                table("pg", "there", EXTERNAL),
                table("db", "here", ""),
                "source:{type:'RelationalSource'}, " + TO_TABLE));
        succeeded(run(
                table("db", "here", EXTERNAL),
                table("pg", "back", ""),
                "source:{type:'SqlDWSource'}, sink:{type:'SqlDWSink'}"));

        assertThat(postgres.jdbc().queryForList("SELECT b::text FROM shop.back b ORDER BY id", String.class))
                .hasSize(2)
                .isEqualTo(postgres.jdbc().queryForList("SELECT t::text FROM shop.there t ORDER BY id", String.class));
    }

    @Test
    void whatCouldNotBeRolledBackIsRefused() {
        jdbc.execute("CREATE TABLE old (id int) ENGINE = MyISAM");
        write("in/a.csv", "1\n");

        assertThat(errorOf(run(files("in", "", EXTERNAL), table("db", "old", ""), FROM_FILES + TO_TABLE)))
                .contains("MyISAM, which has no transactions");
        assertThat(define(
                                files("in", "", EXTERNAL),
                                table("db", "orders", ""),
                                copy(
                                        "in",
                                        "out",
                                        "",
                                        FROM_FILES + "sink:{type:'SqlSink', sqlWriterCleanupScript:'truncate orders'}"))
                        .refused(400))
                .contains("use DELETE");
    }

    @Test
    void aScriptCannotReadAFileOfThisMachine() {
        write("in/a.csv", "1,a,1\n");
        write("private.txt", "7\n");

        assertThat(errorOf(run(
                        files("in", "", EXTERNAL),
                        table("db", "orders", ""),
                        FROM_FILES + "sink:{type:'SqlSink', sqlWriterCleanupScript:\"LOAD DATA LOCAL INFILE '" + store
                                + "/private.txt' INTO TABLE orders\"}")))
                .containsIgnoringCase("local");
        assertThat(orders()).isEmpty();
    }

    @Test
    void whatEvenStrictModeWouldAlterIsRefused() {
        assertThat(errorOfLoading("24", "year")).contains("four digits");
        assertThat(errorOfLoading("2", "enum('5', '1', 'x')")).contains("not one of the column's values");
        assertThat(errorOfLoading("1.239", "float(5, 2)")).contains("would be rounded");
        assertThat(errorOfLoading("NULL", "timestamp NOT NULL DEFAULT current_timestamp"))
                .contains("the current time");
    }

    @Test
    void theZeroYearIsKeptAndADateWithoutAMonthIsABadRow() {
        jdbc.execute("CREATE TABLE odd (y year, d date)");
        jdbc.execute("INSERT INTO odd VALUES ('0000', '2024-03-01'), (2024, '2024-00-00')");

        JsonNode run = succeeded(run(
                table("db", "odd", EXTERNAL),
                files("out", "fileName:'a'", ""),
                FROM_TABLE + "enableSkipIncompatibleRow:true, " + TO_FILES));

        assertThat(read("out/a")).isEqualTo("0000,2024-03-01\r\n");
        assertThat(api.log(run)).contains("column d");
    }
}
