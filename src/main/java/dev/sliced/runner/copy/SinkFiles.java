package dev.sliced.runner.copy;

import dev.sliced.definition.StorePath;
import dev.sliced.definition.copy.Layout;
import dev.sliced.rows.BadData;
import dev.sliced.rows.Codecs;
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
    private final Set<StorePath> written = new HashSet<>();

    SinkFiles(StoreCalls calls) {
        this.calls = calls;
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
