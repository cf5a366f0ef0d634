package dev.sliced.definition;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.expression.DateFormat;
import dev.sliced.expression.Expression;
import dev.sliced.window.Window;
import java.time.ZoneId;
import java.util.List;
import org.apache.commons.lang3.Strings;
import org.jspecify.annotations.Nullable;

/**
 * Where a dataset's slices are stored. {@code key} is set for an AmazonS3 dataset, whose {@code folderPath} is its
 * bucket.
 */
public record Location(
        Expression folderPath,
        @Nullable Expression fileName,
        @Nullable String fileFilter,
        List<Partition> partitions,
        @Nullable Key key) {
    public record Key(Expression text, Match match) {}

    /** What a key selects. One that ends in a slash is always a folder. */
    public enum Match {
        ONE_OBJECT,
        FOLDER,
        START_OF_KEYS
    }

    /** Gives the value of the placeholder {@code {name}}. */
    public record Partition(String name, boolean fromStart, String format) {}

    /**
     * Where one slice is stored: in {@code file} if that is set, and otherwise in the folder's files that pass the
     * filter. With {@code isPrefix}, all files count whose path starts like the folder's, such as {@code day-1.csv} for
     * {@code day-1}.
     */
    public record Place(
            StorePath folder,
            @Nullable StorePath file,
            @Nullable String fileFilter,
            boolean isPrefix) {
        public StorePath path() {
            return requireNonNullElse(file, folder);
        }
    }

    /** Whether the path depends on the slice, which suggests that each slice is meant to have its own place. */
    public boolean isPartitioned() {
        return !partitions.isEmpty()
                || !folderPath.isConstant()
                || (fileName != null && !fileName.isConstant())
                || (key != null && !key.text().isConstant());
    }

    public Place resolve(Window slice, ZoneId zone) {
        StorePath folder = StorePath.of(fill(folderPath, slice, zone));
        if (key == null) {
            return new Place(
                    folder,
                    fileName == null ? null : folder.resolve(fill(fileName, slice, zone)),
                    fileFilter,
                    /* isPrefix= */ false);
        }
        String text = fill(key.text(), slice, zone);
        StorePath path = folder.resolve(text);
        Match match = text.endsWith("/") || path.equals(folder) ? Match.FOLDER : key.match();
        return match == Match.ONE_OBJECT
                ? new Place(path.parent(), path, /* fileFilter= */ null, /* isPrefix= */ false)
                : new Place(path, /* file= */ null, /* fileFilter= */ null, match == Match.START_OF_KEYS);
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
