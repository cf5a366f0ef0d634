package dev.sliced.runner.copy;

import dev.sliced.definition.Location;
import dev.sliced.definition.StorePath;
import dev.sliced.definition.copy.Layout;
import dev.sliced.rows.BadData;
import dev.sliced.rows.packing.Codecs;
import dev.sliced.runner.local.Execution;
import dev.sliced.text.Words;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.HashSet;
import java.util.Set;
import org.apache.commons.lang3.Strings;
import org.jspecify.annotations.Nullable;

/**
 * The files that a window writes. They are recorded, because the next run may give its files other names, and a reader
 * of the folder would then find the data twice.
 */
final class SinkFiles {
    /** A file that is being written. Whatever goes into {@code content} is packed, if the file is. */
    final class Open {
        final OutputStream content;

        final StorePath path;
        private final OutputFile file;

        private Open(StorePath path, Layout.@Nullable Compression compression) throws IOException {
            this.path = path;
            this.file = new OutputFile(calls, path);
            this.content = Codecs.pack(
                    file, compression, Strings.CI.removeEnd(path.name(), Layout.Codec.ZIP_DEFLATE.extension()));
        }

        void publish() {
            try {
                content.close();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            Execution execution = calls.execution();
            // Recorded any earlier, a bad row would make the slice the owner of another's file of that name. Any later,
            // a lost answer would leave a file without an owner.
            long size = file.publish(() -> execution.askSliced(() -> record.add(execution.run, path)));
            execution.counters.filesWritten.incrementAndGet();
            execution.counters.bytesWritten.addAndGet(size);
            execution.log("Wrote " + path + " (" + Words.count(size, "byte") + ").");
        }
    }

    private final StoreCalls calls;
    private final Location.Place place;
    private final CopiedFiles record;
    private final Set<StorePath> written = new HashSet<>();

    SinkFiles(StoreCalls calls, Location.Place place, CopiedFiles record) {
        this.calls = calls;
        this.place = place;
        this.record = record;
    }

    Open open(StorePath path, Layout.@Nullable Compression compression) {
        if (!written.add(path)) {
            throw new BadData("Two source files would both become " + path);
        }

        try {
            return new Open(path, compression);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** If the output is a folder, deletes the files in it that earlier runs of the slice wrote, and this run did not. */
    void deleteLeftovers() {
        if (place.file() != null) {
            return;
        }
        Execution execution = calls.execution();
        for (StorePath file : execution.askSliced(() -> record.ofEarlierRuns(execution.run))) {
            if (written.contains(file)) {
                continue;
            }
            if (file.startsWith(place.folder())
                    && calls.once(() -> calls.store().find(file)).isPresent()) {
                execution.requireOpenGate();
                calls.run(() -> calls.store().transfers().delete(file));
                execution.log("Deleted " + file + ", which an earlier run of this slice wrote.");
            }
            execution.askSliced(() -> record.forget(execution.run, file));
        }
    }
}
