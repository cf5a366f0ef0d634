package dev.sliced.definition.json;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.definition.Schedule;
import dev.sliced.text.Words;
import dev.sliced.window.Availability;
import dev.sliced.window.DateTimes;
import dev.sliced.window.Frequency;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Set;
import tools.jackson.databind.node.JsonNodeFactory;

/** Reads a dataset's {@code availability}, or an activity's {@code scheduler}. */
final class ScheduleReader {
    private ScheduleReader() {}

    static Schedule read(Field field) {
        Frequency frequency =
                field.get("frequency").required().choice(Frequency.class).orElse(Frequency.DAY);
        int interval = field.get("interval").required().integer(1, 10_000).orElse(1);
        Field offsetField = field.get("offset");
        Duration offset = offsetField.signedSpan().orElse(null);
        if (offset != null && offset.toNanosPart() != 0) {
            offsetField.fault("must be whole seconds");
        }
        Field style = field.get("style");
        Field anchorField = field.get("anchorDateTime");
        ZoneId zone = field.get("timeZone")
                .as(ScheduleReader::zone, id -> JsonNodeFactory.instance.stringNode(id.getId()))
                .orElse(null);
        String anchor = anchorField
                .as(text -> {
                    DayOfWeek day = DateTimes.parse(text, requireNonNullElse(zone, ZoneOffset.UTC))
                            .getDayOfWeek();
                    if (frequency == Frequency.WEEK && day != DayOfWeek.SUNDAY) {
                        anchorField.warn(
                                "weeks start on Sunday, so the anchor moves back to one; for another day use an offset, or Day with interval 7");
                    }
                    return text;
                })
                .orElse(null);
        field.warnOfUnknown();
        return new Schedule(
                frequency,
                interval,
                anchor,
                offset,
                style.node().asString("").equalsIgnoreCase("NotSpecified")
                        ? null
                        : style.choice(Availability.Style.class).orElse(null),
                zone);
    }

    private static ZoneId zone(String name) {
        Set<String> known = ZoneId.getAvailableZoneIds();
        return known.stream()
                .filter(name.strip()::equalsIgnoreCase)
                .findFirst()
                .map(ZoneId::of)
                .orElseThrow(() -> new IllegalArgumentException("'" + name
                        + "' is not an IANA time zone, such as Europe/Berlin" + Words.didYouMean(name, known)));
    }
}
