package dev.sliced.storage;

import dev.sliced.definition.Dataset;
import dev.sliced.definition.Location;
import dev.sliced.definition.StorePath;
import java.util.LongSummaryStatistics;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.regex.Pattern;
import org.apache.commons.io.FilenameUtils;

/** Decides whether a slice's data is there and passes its validation. */
public final class Presence {
    // Hadoop's checksums and unfinished writes.
    private static final Pattern NOT_DATA = Pattern.compile("(^|/)(\\.|_temporary/)|\\._COPYING_$");

    private Presence() {}

    /** What is wrong with the data, or nothing. A listing stops when it has seen enough, or {@code inTime} fails. */
    public static Optional<String> lack(
            Store store, Location.Place place, Dataset.Validation validation, BooleanSupplier inTime) {
        String successFile = validation.successFile();
        if (successFile != null
                && store.size(place.folder().resolve(successFile)).isEmpty()) {
            return Optional.of("file `" + place.folder().resolve(successFile) + "` was missing");
        }
        LongSummaryStatistics sizes = new LongSummaryStatistics();
        StorePath file = place.file();
        String filter = place.fileFilter();
        if (file != null) {
            store.size(file).ifPresent(sizes);
            if (sizes.getCount() == 0) {
                return Optional.of("file `" + file + "` was missing");
            }
        } else {
            store.list(place.folder(), true, found -> {
                if (!NOT_DATA.matcher(found.name()).find()
                        && (filter == null
                                || FilenameUtils.wildcardMatch(
                                        found.name().substring(found.name().lastIndexOf('/') + 1), filter))) {
                    sizes.accept(found.size());
                }
                return (sizes.getCount() == 0 || sizes.getSum() < validation.minimumBytes()) && inTime.getAsBoolean();
            });
            if (sizes.getCount() == 0) {
                return Optional.of("folder `" + place.folder() + "` held no file"
                        + (filter == null ? "" : " like `" + filter + "`"));
            }
        }
        return sizes.getSum() < validation.minimumBytes()
                ? Optional.of("data in `" + place.path() + "` had " + sizes.getSum() + " of the "
                        + validation.minimumBytes() + " bytes required")
                : Optional.empty();
    }
}
