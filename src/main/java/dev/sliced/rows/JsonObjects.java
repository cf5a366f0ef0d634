package dev.sliced.rows;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.core.exc.JacksonIOException;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.node.POJONode;
import tools.jackson.databind.util.RawValue;

/** The objects of a JSON file, which may stand one after another or in arrays. Numbers keep their spelling. */
final class JsonObjects {
    private static final int DEEPEST = 100;
    private static final int MOST_VALUES = 200_000;
    private static final JsonMapper JSON = JsonMapper.builder(JsonFactory.builder()
                    .streamReadConstraints(StreamReadConstraints.builder()
                            .maxNestingDepth(DEEPEST)
                            .maxStringLength(RowSource.LONGEST_ROW)
                            .build())
                    .build())
            .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
            .build();

    final TextDecoder decoder;

    private final String file;
    private final JsonParser parser;
    private long line;
    private long length;
    private int values;

    JsonObjects(InputStream in, Charset encoding, String file) throws IOException {
        this.file = file;
        this.decoder = new TextDecoder(in, encoding);
        this.parser = JSON.createParser(decoder);
    }

    /** Where the last object starts. */
    Position position() {
        return new Position(file, line);
    }

    /** Null at the end. The result is no object if the file has another value in an object's place. */
    @Nullable
    JsonNode next() {
        try {
            JsonToken token = parser.nextToken();
            while ((token == JsonToken.START_ARRAY && parser.streamReadContext().getNestingDepth() == 1)
                    || token == JsonToken.END_ARRAY) {
                token = parser.nextToken();
            }
            if (token == null) {
                return null;
            }
            line = parser.currentTokenLocation().getLineNr();
            length = 0;
            values = 0;
            return value(token);
        } catch (JacksonIOException e) {
            throw new UncheckedIOException(e.getCause());
        } catch (JacksonException e) {
            TokenStreamLocation place = parser.currentLocation();
            throw new BadData(new Position(file, place.getLineNr()) + ", column " + place.getColumnNr() + ": "
                    + (decoder.sawBadBytes()
                            ? decoder.whyBytesAreBad()
                            : "not valid JSON: "
                                    + StringUtils.abbreviate(
                                            String.valueOf(e.getOriginalMessage())
                                                    .replaceFirst("(?s) \\((for \\w+ starting|start marker) at.*", ""),
                                            300)));
        }
    }

    private JsonNode value(JsonToken token) {
        length += parser.getStringLength();
        if (length > RowSource.LONGEST_ROW || ++values > MOST_VALUES) {
            throw new BadData(position() + ": the object has more than " + RowSource.LONGEST_ROW + " characters or "
                    + MOST_VALUES + " values; use a Spark job");
        }
        JsonNodeFactory nodes = JsonNodeFactory.instance;
        return switch (token) {
            case START_OBJECT -> {
                ObjectNode object = nodes.objectNode();
                for (String name = parser.nextName(); name != null; name = parser.nextName()) {
                    length += name.length();
                    object.set(name, value(parser.nextToken()));
                }
                yield object;
            }
            case START_ARRAY -> {
                ArrayNode array = nodes.arrayNode();
                for (JsonToken next = parser.nextToken(); next != JsonToken.END_ARRAY; next = parser.nextToken()) {
                    array.add(value(next));
                }
                yield array;
            }
            case VALUE_STRING -> nodes.stringNode(parser.getString());
            case VALUE_NULL -> nodes.nullNode();
            default -> nodes.rawValueNode(new RawValue(parser.getString()));
        };
    }

    /** A string without its quotes, and any other value as JSON. */
    static String text(JsonNode value) {
        return value.isString() ? value.asString() : json(value);
    }

    static String json(JsonNode value) {
        return value instanceof POJONode node && node.getPojo() instanceof RawValue raw
                ? String.valueOf(raw.rawValue())
                : value.toString();
    }
}
