package dev.sliced.storage;

import static java.util.Objects.requireNonNullElse;

import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.FilenameUtils;
import org.jspecify.annotations.Nullable;

/**
 * Recognises an unfinished write in a folder, by the temporary files and markers that writers and uploaders leave while
 * they work.
 */
public final class UnfinishedWrites {
    /** Folders in which a job gathers its output before it commits. */
    private static final Pattern STAGING = Pattern.compile("(?:^|/)(?:"
            + String.join(
                    "|",
                    "_temporary", // Hadoop and Spark
                    "\\.spark-staging-[^/]*", // Spark, when it overwrites partitions
                    "\\.hive-staging[^/]*|_(?:task_)?tmp\\.[^/]*", // Hive
                    "__magic[^/]*", // S3A
                    "\\.?temp-beam[^/]*|beam-temp-[^/]*", // Beam
                    "\\.~tmp~") // rsync --delay-updates
            + ")/");

    /** Temporary names that a file has while it is written. The first group that matches is its final name. */
    private static final Pattern PARTIAL = Pattern.compile(String.join(
            "|",
            "(.+)\\._COPYING_", // hadoop fs -put
            "(.+)-RenamePending\\.json", // Hadoop on Blob
            "\\.distcp\\.tmp\\.()attempt.*", // DistCp
            "\\.?(.+)\\.inprogress(?:\\..*)?", // Flink
            "\\.azDownload-[0-9a-f-]{36}-(.+)", // AzCopy
            "(.+?)(?:\\.[0-9a-f]{8})?\\.partial", // rclone
            "(.+)_\\.gstmp", // gsutil
            "(.+)\\.(?i:tmp|part|filepart|crdownload)", // Flume, WinSCP, SFTP clients and browsers
            "\\.in\\.(.+)\\.", // ProFTPD
            "\\.(.+)\\.(?![a-z]+$)[A-Za-z0-9]{6}")); // rsync, whose six characters are random

    /**
     * Metadata folders such as {@code _delta_log}. Temporary files stay there for good, so they do not show a write in
     * progress.
     */
    private static final Pattern IN_METADATA = Pattern.compile("(^|/)[_.][^/=]*/");

    /** Databricks opens a write with {@code _started_ID}, and closes it with {@code _committed_ID}. */
    private static final Pattern TRANSACTION = Pattern.compile("((?:.*/)?)_(started|committed)_(\\d+)");

    private final @Nullable String fileFilter;
    private final Map<String, Store.File> started = new HashMap<>();
    private final Set<String> committed = new HashSet<>();
    private final String successFile;
    private Store.@Nullable File newest;
    private Instant succeededAt = Instant.MIN;

    UnfinishedWrites(@Nullable String fileFilter, @Nullable String successFile) {
        this.successFile = requireNonNullElse(successFile, "_SUCCESS");
        this.fileFilter = fileFilter;
    }

    /** Records a listed file. Returns true if it is the mark of a write rather than data. */
    boolean inspect(Store.File file) {
        String name = file.name().substring(file.name().lastIndexOf('/') + 1);
        if (STAGING.matcher(file.name()).find()) {
            keepIfNewest(file);
            return true;
        }
        if (file.name().equals(successFile)) {
            succeededAt = file.modified();
        }
        Matcher transaction = TRANSACTION.matcher(file.name());
        if (transaction.matches()) {
            String id = transaction.group(1) + transaction.group(3);
            if (transaction.group(2).equals("started")) {
                started.put(id, file);
                return true;
            }
            committed.add(id);
        }
        Optional<String> finalName = finalName(name);
        if (finalName.isEmpty()
                || isAskedFor(name)
                || IN_METADATA.matcher(file.name()).find()) {
            return false;
        }
        if (fileFilter == null
                || finalName.get().isEmpty()
                || FilenameUtils.wildcardMatch(finalName.get(), fileFilter)) {
            keepIfNewest(file);
        }
        return true;
    }

    /**
     * The name of a file that shows a write in progress. Marks older than the success file are leftovers, and are
     * ignored.
     */
    Optional<String> mark() {
        return Stream.concat(
                        Stream.ofNullable(newest),
                        started.entrySet().stream()
                                .filter(write -> !committed.contains(write.getKey()))
                                .map(Map.Entry::getValue))
                .filter(file -> !file.modified().isBefore(succeededAt))
                .map(Store.File::name)
                .findFirst();
    }

    static boolean isStagingFolder(String name) {
        return STAGING.matcher(name + "/").matches();
    }

    static boolean isInMetadataFolder(String path) {
        return IN_METADATA.matcher(path).find();
    }

    public static boolean isInStagingFolder(String path) {
        return STAGING.matcher(path).find();
    }

    /** Whether a file of this name will probably be renamed soon. */
    public static boolean isTemporaryName(String name) {
        return finalName(name).isPresent();
    }

    private void keepIfNewest(Store.File mark) {
        newest = newest == null || mark.modified().isAfter(newest.modified()) ? mark : newest;
    }

    /**
     * Whether the dataset's filter, such as {@code *.part}, asks for this temporary-looking name. The file is then real
     * data.
     */
    private boolean isAskedFor(String name) {
        return fileFilter != null && !fileFilter.endsWith("*") && FilenameUtils.wildcardMatch(name, fileFilter);
    }

    private static Optional<String> finalName(String name) {
        Matcher partial = PARTIAL.matcher(name);
        return partial.matches()
                ? IntStream.rangeClosed(1, partial.groupCount())
                        .mapToObj(partial::group)
                        .filter(Objects::nonNull)
                        .findFirst()
                : Optional.empty();
    }
}
