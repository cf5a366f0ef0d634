package dev.sliced.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sliced.home.Home;
import dev.sliced.support.Scratch;
import java.nio.file.Path;
import org.springframework.mock.env.MockEnvironment;

class FolderStoreTest extends StoreContract {
    private static final Path FOLDER = Scratch.folder("store");
    private static final FileRoots ROOTS =
            new FileRoots(new Home(new MockEnvironment().withProperty("sliced.file-roots", FOLDER.toString())));

    @Override
    Store store() {
        return new FolderStore(FOLDER.toString(), ROOTS);
    }

    @Override
    Store unreachable() {
        return new FolderStore(FOLDER.resolve("not-mounted").toString(), ROOTS);
    }

    @Override
    void createFolder(String path) {
        assertThat(FOLDER.resolve(path).toFile().mkdirs()).isTrue();
    }
}
