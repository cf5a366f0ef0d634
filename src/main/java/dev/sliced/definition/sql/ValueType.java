package dev.sliced.definition.sql;

import dev.sliced.text.Words;

/** The type of a column or a parameter. Values travel as text, in the one spelling that each type has here. */
public enum ValueType {
    /** Nothing is known, so the text is passed on as it is. */
    UNTYPED,
    STRING,
    INT16,
    INT32,
    INT64,
    SINGLE,
    DOUBLE,
    DECIMAL,
    /** {@code true} or {@code false}. */
    BOOL,
    /** Base64. */
    BYTES,
    GUID,
    /** This and the next two are in ISO 8601. */
    DATE,
    DATETIME,
    DATETIMEOFFSET,
    TIMESPAN,
    /** The text of a JSON value. */
    JSON;

    /** Reads a type as {@code structure} names it. */
    public static ValueType named(String name) {
        return switch (Words.key(name.strip())) {
            case "string" -> STRING;
            case "int16" -> INT16;
            case "int32", "int" -> INT32;
            case "int64", "long" -> INT64;
            case "single" -> SINGLE;
            case "double" -> DOUBLE;
            case "decimal" -> DECIMAL;
            case "bool", "boolean" -> BOOL;
            case "byte[]" -> BYTES;
            case "guid" -> GUID;
            case "datetime", "date" -> DATETIME;
            case "datetimeoffset" -> DATETIMEOFFSET;
            case "timespan" -> TIMESPAN;
            default ->
                throw new IllegalArgumentException(
                        "'" + name
                                + "' is not one of String, Int16, Int32, Int64, Single, Double, Decimal, Bool, Byte[], Guid, Datetime, Datetimeoffset, Timespan");
        };
    }

    public boolean isWhole() {
        return this == INT16 || this == INT32 || this == INT64;
    }

    public boolean isNumber() {
        return isWhole() || this == SINGLE || this == DOUBLE || this == DECIMAL;
    }

    public boolean isDate() {
        return this == DATE || this == DATETIME || this == DATETIMEOFFSET;
    }
}
