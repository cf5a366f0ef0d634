package dev.sliced.fake;

import dev.sliced.support.Definitions;
import java.util.Map;
import org.apache.catalina.connector.Request;
import org.apache.catalina.connector.Response;

/**
 * A storage account for tests of slow and hanging calls. Every listing shows the same single blob. {@code BlobIT} tests
 * against Azurite instead.
 */
public final class FakeBlobListing extends TestServer {
    private final String blob;

    /** {@code path} starts with the container. */
    public FakeBlobListing(String path) {
        this.blob = path.substring(path.indexOf('/') + 1);
    }

    public String linkedService() {
        return Definitions.service("AzureStorageSas", "sasUri:'" + url() + "/account?sig=x'");
    }

    /** An hourly external dataset in one folder of the linked service "blob". */
    public static String dataset(String folder, String policy) {
        return "{properties:{type:'AzureBlob', linkedServiceName:'blob', external:true, availability:{%s}, typeProperties:{folderPath:'%s'}, policy:{%s}}}"
                .formatted(Definitions.HOURLY, folder, policy);
    }

    @Override
    protected Response handle(Request request) {
        if (!request.parameter("comp", "").equals("list")) {
            return new Response(404, Map.of("x-ms-error-code", "BlobNotFound"), "");
        }
        return new Response(200, Map.of("Content-Type", "application/xml"), """
                <?xml version="1.0" encoding="utf-8"?>
                <EnumerationResults><Blobs><Blob><Name>%s</Name><Properties>
                <Last-Modified>Fri, 01 Mar 2024 00:00:00 GMT</Last-Modified><Etag>0x1</Etag><Content-Length>1</Content-Length>
                </Properties></Blob></Blobs><NextMarker/></EnumerationResults>""".formatted(blob));
    }
}
