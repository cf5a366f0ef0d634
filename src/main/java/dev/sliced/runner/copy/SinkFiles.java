package dev.sliced.runner.copy;

import dev.sliced.definition.StorePath;
import dev.sliced.definition.copy.Layout;
import dev.sliced.rows.BadData;
import dev.sliced.rows.Codecs;
import dev.sliced.runner.local.Execution;
import dev.sliced.text.Words;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.HashSet;
import java.util.Set;
import org.apache.commons.lang3.Strings;
import org.jspecify.annotations.Nullable;

/** The files that a window writes. */
final class SinkFiles {
    /** A file that is being written. Whatever goes into {@code content} is packed, if the file is. */
    final class Open {
        final OutputStream content;

        private final StorePath path;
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
            long size = file.publish();
            calls.execution().counters.filesWritten.incrementAndGet();
            calls.execution().counters.bytesWritten.addAndGet(size);
            calls.execution().log("Wrote " + path + " (" + Words.count(size, "byte") + ").");
        }
    }

    private final StoreCalls calls;
    private final CopiedFiles record;
    private final Set<StorePath> written = new HashSet<>();

    SinkFiles(StoreCalls calls, CopiedFiles record) {
        this.record = record;
        this.calls = calls;
    }

    /** For a file whose name comes from the source, and which the next run may therefore not write again. */
    Open openRecorded(StorePath path, Layout.@Nullable Compression compression) {
        Open file = open(path, compression);
        Execution execution = calls.execution();
        execution.askSliced(() -> record.add(execution.run, path));
        return file;
    }

    /** Deletes the recorded files in this folder that earlier runs of the slice wrote, and this run did not. */
    void deleteLeftovers(StorePath folder) {
        Execution execution = calls.execution();
        for (StorePath file : execution.askSliced(() -> record.ofEarlierRuns(execution.run))) {
            if (file.startsWith(folder) && !written.contains(file)) {
                execution.requireOpenGate();
                calls.once(() -> {
                    calls.store().transfers().delete(file);
                    return true;
                });
                execution.log("Deleted " + file + ", which an earlier run of this slice wrote.");
            }
            execution.askSliced(() -> record.forget(execution.run, file));
        }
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
}
