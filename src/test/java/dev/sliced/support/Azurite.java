package dev.sliced.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.azure.core.util.BinaryData;
import com.azure.storage.blob.BlobContainerClient;
import com.azure.storage.blob.BlobContainerClientBuilder;
import dev.sliced.storage.TestTransport;

/** The one Azure Blob emulator of a test JVM. */
public final class Azurite {
    // Hadoop expects the emulator on this port, and the emulator accepts only this key, which Microsoft publishes.
    public static final String ENDPOINT = "http://127.0.0.1:10000/devstoreaccount1";
    public static final String KEY =
            "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";
    public static final String CONNECTION =
            "AccountName=devstoreaccount1;AccountKey=" + KEY + ";BlobEndpoint=" + ENDPOINT;
    private static RealServer server;

    private Azurite() {}

    public static synchronized BlobContainerClient container(String name) {
        if (server == null) {
            assertThat(Scratch.isFree(10_000))
                    .as("port 10000, which Azurite needs, is free")
                    .isTrue();
            server = RealServer.azurite(10_000);
        }
        BlobContainerClient container = new BlobContainerClientBuilder()
                .connectionString("DefaultEndpointsProtocol=http;" + CONNECTION)
                .containerName(name)
                .httpClient(TestTransport.create())
                .buildClient();
        container.createIfNotExists();
        return container;
    }

    public static void upload(BlobContainerClient container, String name, String content) {
        container.getBlobClient(name).getBlockBlobClient().upload(BinaryData.fromString(content), true);
    }
}
