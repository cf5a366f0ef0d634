package dev.sliced.definition;

import dev.sliced.definition.sql.SqlName;
import dev.sliced.definition.sql.ValueType;
import dev.sliced.expression.Expression;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A call of a stored procedure. With {@code commitsItself}, it is not made within a transaction of Sliced's. */
public record ProcedureJob(Call call, @Nullable Boolean commitsItself) implements Job {
    public static final String TYPE = "SqlServerStoredProcedure";

    /** A procedure and its parameters. A Copy can have one too, as its reader or its writer. */
    public record Call(SqlName name, List<Parameter> parameters) {
        Stream<Expression> values() {
            return parameters.stream().map(Parameter::value).filter(Objects::nonNull);
        }
    }

    public record Parameter(String name, @Nullable Expression value, ValueType type) {}

    @Override
    public String type() {
        return TYPE;
    }

    @Override
    public ArgumentMask mask(Window window, ZoneId zone) {
        return ArgumentMask.of(call.values(), window, zone);
    }
}
