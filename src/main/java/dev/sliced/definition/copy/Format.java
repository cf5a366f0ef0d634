package dev.sliced.definition.copy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.text.Words;
import java.nio.charset.Charset;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonPointer;

/** A dataset's {@code format}. */
public sealed interface Format {
    /** Ends the name of a file that Sliced names itself. */
    String extension();

    /**
     * A TextFormat. If {@code rowDelimiter} is a line end, any line end is read. The first of {@code nullValues} is the
     * one that is written.
     */
    record Text(
            char columnDelimiter,
            String rowDelimiter,
            @Nullable Character quote,
            @Nullable Character escape,
            List<String> nullValues,
            boolean emptyIsNull,
            int skipLines,
            boolean hasHeader,
            Charset encoding)
            implements Format {
        /** Version 1's defaults. */
        public static final Text DEFAULTS = new Text(
                ',',
                "\r\n",
                /* quote= */ null,
                /* escape= */ null,
                List.of("\\N", "NULL"),
                /* emptyIsNull= */ true,
                /* skipLines= */ 0,
                /* hasHeader= */ false,
                UTF_8);

        public boolean rowsAreLines() {
            return rowDelimiter.charAt(0) == '\r' || rowDelimiter.charAt(0) == '\n';
        }

        public Text withHeader() {
            return new Text(
                    columnDelimiter,
                    rowDelimiter,
                    quote,
                    escape,
                    nullValues,
                    emptyIsNull,
                    skipLines,
                    /* hasHeader= */ true,
                    encoding);
        }

        @Override
        public String extension() {
            return ".txt";
        }
    }

    /**
     * A JsonFormat. Each element of the array at {@code rowsAt} gives a row. {@code paths} say where each column's
     * value is.
     */
    record Json(
            boolean writesArray,
            @Nullable JsonPointer rowsAt,
            List<ValuePath> paths,
            String nestingSeparator,
            Charset encoding)
            implements Format {
        @Override
        public String extension() {
            return ".json";
        }
    }

    /** The pointer starts at the whole object if {@code fromRoot}, and otherwise at the row's element. */
    record ValuePath(String column, boolean fromRoot, JsonPointer pointer) {}

    /** Avro, ORC or Parquet, which Sliced copies without looking inside. */
    record Opaque(String type) implements Format {
        @Override
        public String extension() {
            return "." + Words.key(type.replace("Format", ""));
        }
    }
}
