package dev.sliced.engine.alert;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.sliced.text.Plain;
import java.util.List;
import java.util.UUID;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.json.JsonMapper;

/** The body of an alert. {@code text} is what a chat tool shows. */
public record AlertMessage(
        @Nullable UUID id,
        String factory,
        String text,
        List<AlertOutbox.Group> groups,
        List<AlertOutbox.Event> slices) {
    private static final int MOST_LINES = 10;
    private static final JsonMapper JSON = JsonMapper.builder()
            .changeDefaultPropertyInclusion(inclusion -> inclusion.withValueInclusion(JsonInclude.Include.NON_NULL))
            .build();

    static String of(String factory, AlertOutbox.Bundle bundle) {
        int more = bundle.groups().size() - MOST_LINES;
        String text = bundle.groups().stream()
                        .limit(MOST_LINES)
                        .map(group -> line(factory, group, bundle.slices()))
                        .collect(joining("\n"))
                + (more > 0 ? "\nand " + more + " more" : "");
        return JSON.writeValueAsString(new AlertMessage(bundle.id(), factory, text, bundle.groups(), bundle.slices()));
    }

    public static String test(String factory) {
        return JSON.writeValueAsString(
                new AlertMessage(/* id= */ null, factory, factory + ": a test of this webhook", List.of(), List.of()));
    }

    private static String line(String factory, AlertOutbox.Group group, List<AlertOutbox.Event> slices) {
        String which = group.count() == 1
                ? group.dataset() + " " + Plain.of(group.start())
                : group.count() + " slices of " + group.dataset() + " from " + Plain.of(group.start()) + " to "
                        + Plain.of(group.end());
        String reason = slices.stream()
                .filter(slice ->
                        slice.event().equals(group.event()) && slice.dataset().equals(group.dataset()))
                .findFirst()
                .map(AlertOutbox.Event::reason)
                .map(first -> (group.count() == 1 ? ": " : "; the first: ") + StringUtils.abbreviate(first, 300))
                .orElse("");
        // Chat tools read <...> as a link or a mention.
        return Plain.line(factory + ": " + group.event() + ": " + which + reason)
                .replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;");
    }
}
