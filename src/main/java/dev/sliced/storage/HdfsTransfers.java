package dev.sliced.storage;

import dev.sliced.definition.StorePath;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes by appending to a hidden file, which is then renamed. */
record HdfsTransfers(HdfsStore store, WebHdfs server) implements Transfers {
    @Override
    public byte[] read(StorePath file, long offset, int length) {
        return server.open(file, offset, length);
    }

    @Override
    public Parts parts() {
        return Parts.UNLIMITED;
    }

    @Override
    public Upload begin(StorePath file) {
        Upload upload = Transfers.besideTheFile(HdfsStore.allowed(file));
        server.create(Transfers.hiddenFile(upload), new byte[0]);
        return upload;
    }

    @Override
    public String write(Upload upload, int number, byte[] part) {
        // An append whose answer was lost may have taken effect, and must not be repeated.
        long offset = (long) number * parts().size();
        long written = size(upload);
        if (written == offset && part.length > 0) {
            server.append(Transfers.hiddenFile(upload), part);
        } else if (written != offset + part.length) {
            throw damaged(upload);
        }
        return "";
    }

    @Override
    public void publish(Upload upload, List<String> receipts, long size) {
        if (size(upload) != size) {
            throw damaged(upload);
        }
        server.rename(Transfers.hiddenFile(upload), upload.file());
    }

    @Override
    public void revoke(Upload upload, @Nullable Integer wholeParts) {
        delete(Transfers.hiddenFile(upload));
    }

    @Override
    public void delete(StorePath file) {
        server.delete(file);
    }

    private long size(Upload upload) {
        return store.find(Transfers.hiddenFile(upload)).map(Store.File::size).orElse(-1L);
    }

    private static StoreOutage damaged(Upload upload) {
        return new StoreOutage("the unfinished copy of /" + upload.file() + " was deleted or changed");
    }
}
