package dev.sliced.rows;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sliced.definition.copy.Column;
import dev.sliced.definition.sql.ValueType;
import java.util.Locale;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ValuesTest {
    private static String read(String type, String culture, String format, String text) {
        return Values.reader(new Column(
                        "c", ValueType.named(type), format, culture == null ? null : Locale.forLanguageTag(culture)))
                .apply(text);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        Decimal        |       |                   | 1,234.500                 | 1234.500
        Decimal        | de-DE |                   | -1.234,5                  | -1234.5
        Decimal        | fr-FR |                   | 1 234,5                   | 1234.5
        Double         |       |                   | 1e-7                      | 0.0000001
        Int            |       |                   | +007                      | 7
        Int64          |       |                   | 7.00                      | 7
        Bool           |       |                   | Yes                       | true
        Datetime       |       |                   | 3/1/2024 1:05:09 PM       | 2024-03-01T13:05:09
        Datetime       | en-GB |                   | 3/1/2024                  | 2024-01-03
        Datetime       | de-DE | d. MMMM yy        | 1. März 24                | 2024-03-01
        Datetime       |       | yyyyMMddHHmmssfff | 20240301130509120         | 2024-03-01T13:05:09.12
        Datetime       |       | yyyy-MM-dd hh:mm  | 2024-03-01 09:30          | 2024-03-01T09:30:00
        Datetimeoffset |       |                   | 2024-03-01 13:05 +05:30   | 2024-03-01T13:05:00+05:30
        Datetimeoffset |       | o                 | 2024-03-01T13:05:09.1234567Z | 2024-03-01T13:05:09.1234567Z
        """)
    void aValueGetsItsOneSpelling(String type, String culture, String format, String text, String expected) {
        assertThat(read(type, culture, format, text)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        Decimal  |       | 1,5          | not a number
        Decimal  | de-DE | 1.5          | not a number in the culture
        Decimal  |       | 1e999999999  | more than 1000 digits
        Int16    |       | 32768        | not between
        Int32    |       | 1.5          | not a whole number
        Datetime |       | 2023-02-29   | not a date
        Datetime |       | 13/1/2024    | not a date
        Datetime |       | now          | not a date
        Byte[]   |       | 0x1F2A       | not Base64
        Guid     |       | 1234         | not a GUID
        """)
    void nothingIsGuessedOrRounded(String type, String culture, String text, String why) {
        assertThatThrownBy(() -> read(type, culture, /* format= */ null, text))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(why);
    }

    @ParameterizedTest
    @CsvSource({"u, 2024-03-01 11:30:00Z", "HH:mm:ss.FFF, 11:30:00", "HH:mmzzz, 13:30+02:00"})
    void aFormatWithoutAnOffsetWritesUtc(String format, String expected) {
        assertThat(Values.writer(new Column("c", ValueType.DATETIME, format, /* culture= */ null))
                        .apply("2024-03-01T13:30:00+02:00"))
                .isEqualTo(expected);
    }
}
