package dev.sliced.storage;

import dev.sliced.support.RealServer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Tag;

@Tag("cluster")
class S3StoreIT extends StoreContract {
    private static final RealServer MOTO = RealServer.s3();
    private static final Store STORE = TestStores.s3(MOTO, "contract");

    @AfterAll
    static void stop() {
        MOTO.close();
    }

    @Override
    Store store() {
        return STORE;
    }

    @Override
    Store unreachable() {
        return TestStores.s3(closedPort());
    }

    /** The markers of S3A and of EMR. */
    @Override
    void createFolder(String path) {
        MOTO.api().put("/" + path + "/", "").ok();
        MOTO.api().put("/" + path + "_$folder$", "").ok();
    }
}
