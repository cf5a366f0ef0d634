package dev.sliced.definition.copy;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How a dataset's data is laid out. A table has only a {@code structure}, which is empty if none is given. */
public record Layout(@Nullable Format format, @Nullable Compression compression, List<Column> structure) {
    public record Compression(Codec codec, boolean fastest) {}

    public enum Codec {
        GZIP(".gz"),
        DEFLATE(".deflate"),
        BZIP2(".bz2"),
        ZIP_DEFLATE(".zip");

        private final String extension;

        Codec(String extension) {
            this.extension = extension;
        }

        public String extension() {
            return extension;
        }
    }

    public Optional<Codec> codec() {
        return Optional.ofNullable(compression).map(Compression::codec);
    }

    Layout withFormat(@Nullable Format other) {
        return new Layout(other, compression, structure);
    }
}
