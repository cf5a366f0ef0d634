package dev.sliced.jdbc;

import static java.util.stream.Collectors.joining;

import dev.sliced.definition.sql.SqlName;
import dev.sliced.rows.BadData;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** A procedure or a function of PostgreSQL. {@code outputs} are the OUT parameters, which a CALL must name too. */
record PostgresRoutine(List<String> name, boolean isProcedure, List<String> inputs, List<String> outputs) {
    private static final String FIND = """
        SELECT p.prokind = 'p',
               ARRAY(SELECT name FROM unnest(p.proargnames, p.proargmodes) AS a(name, mode) WHERE coalesce(mode, 'i') IN ('i', 'b', 'v')),
               ARRAY(SELECT name FROM unnest(p.proargnames, p.proargmodes) AS a(name, mode) WHERE mode = 'o')
        FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
        WHERE p.proname = ?::text AND CASE WHEN ?::text = '' THEN pg_function_is_visible(p.oid) ELSE n.nspname = ?::text END
        ORDER BY p.pronargs""";

    /** Among several of that name, the first that has all the parameters. Throws {@link BadData} if there is none. */
    static PostgresRoutine find(Session session, SqlName wanted, List<String> parameters) throws SQLException {
        for (List<String> name : Postgres.spellings(wanted)) {
            String schema = name.size() > 1 ? name.get(name.size() - 2) : "";
            List<PostgresRoutine> found = session.list(
                    row -> new PostgresRoutine(name, row.getBoolean(1), names(row, 2), names(row, 3)),
                    FIND,
                    name.get(name.size() - 1),
                    schema,
                    schema);
            if (!found.isEmpty()) {
                return found.stream()
                        .filter(routine -> parameters.stream()
                                .allMatch(given -> routine.input(given).isPresent()))
                        .findFirst()
                        .orElseThrow(() -> new BadData("The procedure " + wanted + " has the parameters ("
                                + String.join(", ", found.get(0).inputs()) + "), but is given ("
                                + String.join(", ", parameters) + ")"));
            }
        }
        throw new BadData("The database has no procedure or function " + wanted);
    }

    private static List<String> names(ResultSet row, int column) throws SQLException {
        return Stream.of((String[]) row.getArray(column).getArray())
                .filter(StringUtils::isNotEmpty)
                .toList();
    }

    private Optional<String> input(String given) {
        return inputs.contains(given)
                ? Optional.of(given)
                : inputs.stream().filter(given::equalsIgnoreCase).findFirst();
    }

    Dialect.BoundSql call(Postgres dialect, List<Argument> arguments) {
        String list = Stream.concat(
                        arguments.stream()
                                .map(argument ->
                                        dialect.quote(input(argument.name()).orElseThrow()) + " => ?"),
                        outputs.stream()
                                .filter(output -> isProcedure)
                                .map(output -> dialect.quote(output) + " => NULL"))
                .collect(joining(", ", "(", ")"));
        return new Dialect.BoundSql(
                (isProcedure ? "CALL " : "SELECT * FROM ") + dialect.quoted(name) + list,
                arguments.stream().<@Nullable Object>map(Argument::value).toList());
    }
}
