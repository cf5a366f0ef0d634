package dev.sliced.window;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TimeParsingTest {
    @ParameterizedTest
    @CsvSource({
        "00:10:00, PT10M",
        "10:30, PT10H30M",
        "5, P5D",
        "1.00:00:00, P1D",
        "1:04:00:00, P1DT4H",
        "24:00:00, P24D",
        "' -1:2:3.5 ', -PT1H2M3.5S"
    })
    void readsTimeSpans(String text, Duration expected) {
        assertThat(TimeSpans.parse(text)).isEqualTo(expected);
        assertThat(TimeSpans.parse(TimeSpans.format(expected))).isEqualTo(expected);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "10m", "00:60:00", "1.24:00:00", "25:00", "9999999"})
    void refusesOtherTimeSpans(String text) {
        assertThatThrownBy(() -> TimeSpans.parse(text)).hasMessageContaining("'" + text + "'");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "2024-03-01",
                "2024-03-01Z",
                "2024-03-01t00:00:00",
                "2024-03-01 00:00",
                "2024-03-01T02:00:00.0000000+02:00"
            })
    void readsDateTimes(String text) {
        assertThat(DateTimes.parse(text)).isEqualTo("2024-03-01T00:00:00Z");
    }

    @ParameterizedTest
    @CsvSource({
        "01/02/2024, day-first or month-first",
        "<Start>, placeholder",
        "yyyy-mm-ddT00:00:00Z, placeholder",
        "2023-02-29, not on the calendar",
        "2014.02.27, not an ISO 8601"
    })
    void saysWhyADateIsRefused(String text, String cause) {
        assertThatThrownBy(() -> DateTimes.parse(text)).hasMessageContaining(cause);
    }

    @Test
    void countsTicksAsDotNetDoes() {
        assertThat(DateTimes.ticks(Instant.EPOCH)).isEqualTo(621355968000000000L);
    }
}
