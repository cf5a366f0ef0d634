package dev.sliced.jdbc;

import dev.sliced.definition.sql.SqlName;
import java.sql.SQLException;
import java.util.List;
import java.util.regex.Pattern;

/** The checks for those columns of MySQL that alter a value even in strict mode. */
final class MySqlColumns {
    private static final String DECLARATIONS = """
        SELECT column_name, column_type, is_nullable = 'NO' FROM information_schema.columns
        WHERE table_schema = coalesce(?, database()) AND table_name = ?""";
    private static final Pattern NUMBER = Pattern.compile("\\s*\\+?\\d+\\s*");

    /** {@code type} is as in CREATE TABLE, such as {@code enum('a','b')}. */
    private record Declaration(String column, String type, boolean isNotNull) {}

    private MySqlColumns() {}

    static List<TableColumn> withChecks(Session session, SqlName table, List<TableColumn> columns) throws SQLException {
        List<Declaration> declarations = session.list(
                row -> new Declaration(row.getString(1), row.getString(2), row.getBoolean(3)),
                DECLARATIONS,
                MySql.schema(table),
                table.last().text());
        return columns.stream()
                .map(column -> declarations.stream()
                        .filter(declared -> declared.column().equals(column.name()))
                        .findFirst()
                        .map(declared -> withCheck(column, declared))
                        .orElse(column))
                .toList();
    }

    private static TableColumn withCheck(TableColumn column, Declaration declared) {
        String type = declared.type();
        if (type.startsWith("year")) {
            return column.withRule(MySqlColumns::requireCentury);
        }
        if (type.startsWith("enum(") || type.startsWith("set(")) {
            return column.withRule(value -> requireNoPosition(value, type));
        }
        if (type.matches("(float|double)\\(\\d+,\\d+\\).*")) {
            return column.withRule(column::requireScale);
        }
        return type.startsWith("timestamp") && declared.isNotNull() ? column.replacingNull() : column;
    }

    private static void requireCentury(String year) {
        if (year.length() != 4) {
            throw new IllegalArgumentException("is not a year of four digits");
        }
    }

    /** The server takes a number that is no member as a position in the list of members. */
    private static void requireNoPosition(String value, String type) {
        if (NUMBER.matcher(value).matches() && !type.contains("'" + value + "'")) {
            throw new IllegalArgumentException("is not one of the column's values");
        }
    }
}
