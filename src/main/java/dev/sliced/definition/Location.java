package dev.sliced.definition;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.expression.DateFormat;
import dev.sliced.expression.Expression;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.util.List;
import org.apache.commons.lang3.Strings;
import org.jspecify.annotations.Nullable;

/** Where a dataset's slices are stored. */
public record Location(
        Expression folderPath,
        @Nullable Expression fileName,
        @Nullable String fileFilter,
        List<Partition> partitions) {
    /** Gives the value of the placeholder {@code {name}}. */
    public record Partition(String name, boolean fromStart, String format) {}

    /**
     * Where one slice is stored: in {@code file} if that is set, and otherwise in the folder's files that pass the
     * filter.
     */
    public record Place(
            StorePath folder,
            @Nullable StorePath file,
            @Nullable String fileFilter) {
        public StorePath path() {
            return requireNonNullElse(file, folder);
        }
    }

    /** Whether the path depends on the slice, which suggests that each slice is meant to have its own place. */
    public boolean isPartitioned() {
        return !partitions.isEmpty() || !folderPath.isConstant() || (fileName != null && !fileName.isConstant());
    }

    public Place resolve(Window slice, ZoneId zone) {
        StorePath folder = StorePath.of(fill(folderPath, slice, zone));
        return new Place(folder, fileName == null ? null : folder.resolve(fill(fileName, slice, zone)), fileFilter);
    }

    private String fill(Expression template, Window slice, ZoneId zone) {
        String text = template.text(slice, zone);
        for (Partition partition : partitions) {
            String value = DateFormat.format(
                    partition.format(), (partition.fromStart() ? slice.start() : slice.end()).atZone(zone));
            text = Strings.CI.replace(text, "{" + partition.name() + "}", value);
            if (text.length() > 4096) {
                throw new IllegalArgumentException("a path may have at most 4096 characters");
            }
        }
        return text;
    }
}
