package dev.sliced.definition;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** A path within a store. On Azure Blob its first segment is the container, and on S3 the bucket. */
public record StorePath(List<String> segments) {
    /** Accepts both {@code /} and {@code \} as separators. */
    public static StorePath of(String text) {
        List<String> segments = Arrays.stream(text.replace('\\', '/').split("/"))
                .filter(segment -> !segment.isEmpty() && !segment.equals("."))
                .toList();
        if (text.contains("://")) {
            throw new IllegalArgumentException(
                    "must be a path within the store, such as container/folder, and not a URL");
        }
        if (segments.contains("..") || text.chars().anyMatch(Character::isISOControl)) {
            throw new IllegalArgumentException("a path may hold neither '..' nor a control character");
        }
        return new StorePath(segments);
    }

    public StorePath resolve(String relative) {
        return new StorePath(
                Stream.concat(segments.stream(), of(relative).segments.stream()).toList());
    }

    /**
     * For a name that a store has listed. Unlike {@link #resolve}, this keeps every character but the slashes as it is.
     */
    public StorePath child(String name) {
        return new StorePath(
                Stream.concat(segments.stream(), Stream.of(name.split("/", -1))).toList());
    }

    public boolean startsWith(StorePath folder) {
        return segments.size() >= folder.segments.size()
                && segments.subList(0, folder.segments.size()).equals(folder.segments);
    }

    public StorePath parent() {
        return new StorePath(segments.subList(0, Math.max(0, segments.size() - 1)));
    }

    public String name() {
        return segments.isEmpty() ? "" : segments.get(segments.size() - 1);
    }

    @Override
    public String toString() {
        return String.join("/", segments);
    }
}
