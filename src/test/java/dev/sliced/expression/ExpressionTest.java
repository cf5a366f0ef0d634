package dev.sliced.expression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sliced.window.DateTimes;
import dev.sliced.window.TimeSpans;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExpressionTest {
    private static final Window WINDOW =
            new Window(DateTimes.parse("2017-01-31T15:04:05.12"), DateTimes.parse("2017-02-01"));

    private static String value(String source) {
        return Expression.of(source).text(WINDOW, ZoneOffset.UTC);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            Time.AddHours(SliceStart, -16)                           | 01/30/2017 23:04:05
            time.addminutes( WindowEnd , 1 + 2 - (4 - 2) )           | 02/01/2017 00:01:00
            Time.StartOfHour(WindowStart)                            | 01/31/2017 15:00:00
            Date.AddDays(SliceStart, -Date.DayOfWeek(SliceStart))    | 01/29/2017 15:04:05
            Date.AddWeeks(SliceEnd, 1)                               | 02/08/2017 00:00:00
            Date.AddMonths(SliceStart, 1)                            | 02/28/2017 15:04:05
            Date.AddQuarters(SliceStart, 1)                          | 04/30/2017 15:04:05
            Date.AddYears(SliceEnd, -1)                              | 02/01/2016 00:00:00
            Date.Day(SliceStart)                                     | 31
            Date.DayOfYear(SliceEnd)                                 | 32
            Date.DaysInMonth(SliceEnd)                               | 28
            Date.StartOfDay(SliceStart)                              | 01/31/2017 00:00:00
            Date.EndOfDay(SliceStart)                                | 01/31/2017 23:59:59
            Date.EndOfMonth(SliceEnd)                                | 02/28/2017 23:59:59
            DateTime.Ticks(DateTime.From('1970-01-01'))              | 621355968000000000
            Text.Format('it\\'s {{{1}}} \\d {0,3}{0,-3}.', 7, 'x')   | it's {x} \\d   77  .
            Text.Format('{0:D3} {0:00} {0:X2} {1:N0}', 11, 1234567)  | 011 11 0B 1,234,567
            """)
    void evaluates(String source, String expected) {
        assertThat(value("$$" + source)).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            yyyy/MM/dd HH:mm:ss    | 2017/01/31 15:04:05
            y yy yyy yyyyy         | 17 17 2017 02017
            M MMM MMMM d ddd dddd  | 1 Jan January 31 Tue Tuesday
            h hh t tt g            | 3 03 P PM A.D.
            s.fff s.FFF z zz zzz K | 5.120 5.12 +0 +00 +00:00 Z
            'day' \\d "H" YYYY     | day d H YYYY
            %M                     | 1
            ` yyyy`                | ` 2017`
            M                      | January 31
            D                      | Tuesday, 31 January 2017
            s                      | 2017-01-31T15:04:05
            u                      | 2017-01-31 15:04:05Z
            o                      | 2017-01-31T15:04:05.1200000Z
            R                      | Tue, 31 Jan 2017 15:04:05 GMT
            """)
    void formatsDates(String format, String expected) {
        assertThat(DateFormat.format(format, WINDOW.start().atZone(ZoneOffset.UTC)))
                .isEqualTo(expected);
    }

    @Test
    void printsTheZonesTime() {
        assertThat(Expression.of("$$Text.Format('{0:HH:mmK} {0:u}', SliceEnd)").text(WINDOW, ZoneId.of("Asia/Kolkata")))
                .isEqualTo("05:30+05:30 2017-02-01 00:00:00Z");
    }

    @Test
    void leavesOtherTextAlone() {
        assertThat(value("costs $$SliceStart {0}")).isEqualTo("costs $$SliceStart {0}");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            Date.Now()                          | there is no function Date.Now
            Today                               | there is no variable Today
            Date.AddDays(1, SliceStart)         | takes a date-time and an integer
            Text.Format('{0:H}', SliceStart)    | write '%H'
            Text.Format('{1}', SliceStart)      | uses {1}
            Text.Format('{0', SliceStart)       | brace at character 1
            Text.Format('{0,99999}', 1)         | at most 32768 characters
            Date.AddYears(SliceStart, 9000)     | outside the years
            SliceStart + 1                      | work on integers
            'open                               | closing quote
            """)
    void namesTheFault(String source, String cause) {
        assertThatThrownBy(() -> value("$$" + source))
                .isInstanceOf(ExpressionException.class)
                .hasMessageContaining(cause);
    }

    @Test
    void limitsDepthAndLength() {
        assertThatThrownBy(() -> value("$$" + "(".repeat(50_000))).hasMessageContaining("nest 32 deep");
        assertThatThrownBy(() -> value("$$1" + "+1".repeat(50_000))).hasMessageContaining("500 terms");
    }

    @Test
    void randomTextGivesAResultOrACleanError() {
        List<String> valid = List.of(
                "$$Text.Format('{0:yyyy-MM-dd\\\\T%H \"x\" FFF} {1,-5:D2}', Date.AddDays(SliceStart, -3), 7)",
                "$$DateTime.Ticks(Date.AddQuarters(DateTime.From('2020-01-01T00:00:00+02:00'), 99999 - Date.Day(SliceEnd)))",
                "-1.02:03:04.5",
                "24:00:00");
        String alphabet = "{}()'\"\\%,:.-+ 0999yMdHhfFzK$é\0";
        Random random = new Random(7);
        int results = 0;
        for (int round = 0; round < 40_000; round++) {
            StringBuilder text = new StringBuilder(valid.get(round % 4));
            for (int edits = 1 + random.nextInt(4); edits > 0; edits--) {
                int at = random.nextInt(text.length() + 1);
                text.replace(
                        at,
                        at + random.nextInt(2),
                        String.valueOf(alphabet.charAt(random.nextInt(alphabet.length())))
                                .repeat(random.nextInt(10) == 0 ? 12 : random.nextInt(2)));
            }
            try {
                assertThat(round % 4 < 2 ? value(text.toString()) : TimeSpans.format(TimeSpans.parse(text.toString())))
                        .isNotNull();
                results++;
            } catch (IllegalArgumentException e) {
                assertThat(e)
                        .as("%s", text)
                        .isExactlyInstanceOf(
                                round % 4 < 2 ? ExpressionException.class : IllegalArgumentException.class);
            }
        }
        assertThat(results).isBetween(1000, 39_000);
    }
}
