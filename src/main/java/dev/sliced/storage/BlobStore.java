package dev.sliced.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.azure.core.util.BinaryData;
import com.azure.storage.blob.BlobContainerClient;
import com.azure.storage.blob.BlobServiceClient;
import com.azure.storage.blob.BlobServiceClientBuilder;
import com.azure.storage.blob.models.BlobErrorCode;
import com.azure.storage.blob.models.BlobItem;
import com.azure.storage.blob.models.BlobListDetails;
import com.azure.storage.blob.models.BlobProperties;
import com.azure.storage.blob.models.BlobStorageException;
import com.azure.storage.blob.models.ListBlobsOptions;
import com.azure.storage.common.StorageSharedKeyCredential;
import com.azure.storage.common.policy.RequestRetryOptions;
import com.azure.storage.common.policy.RetryPolicyType;
import dev.sliced.definition.LinkedService;
import dev.sliced.definition.StorePath;
import java.io.File;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.jspecify.annotations.Nullable;
import org.springframework.web.util.UriUtils;

/** An Azure Blob account, through the Azure SDK. */
final class BlobStore implements Store {
    private static final int PAGE = 1000;

    private final LinkedService.BlobAccount account;
    private final AzureTransport transport;
    private volatile @Nullable BlobServiceClient client;

    private final WorkloadIdentity identity;

    BlobStore(LinkedService.BlobAccount account, AzureTransport transport, WorkloadIdentity identity) {
        this.identity = identity;
        this.account = account;
        this.transport = transport;
    }

    @Override
    public OptionalLong size(StorePath file) {
        if (file.segments().size() < 2) {
            return OptionalLong.empty();
        }
        return call(OptionalLong.empty(), () -> {
            BlobProperties blob = container(file).getBlobClient(blobName(file)).getProperties();
            return isFolderMarker(file.name(), blob.getBlobSize(), blob.getMetadata())
                    ? OptionalLong.empty()
                    : OptionalLong.of(blob.getBlobSize());
        });
    }

    @Override
    public void list(StorePath folder, boolean recursive, Predicate<File> more) {
        String prefix = folder.segments().size() > 1 ? blobName(folder) + "/" : "";
        BlobContainerClient container = container(folder);
        ListBlobsOptions options = new ListBlobsOptions()
                .setPrefix(prefix)
                .setMaxResultsPerPage(PAGE)
                .setDetails(new BlobListDetails().setRetrieveMetadata(true));
        call(false, () -> {
            for (BlobItem blob : recursive
                    ? container.listBlobs(options, null)
                    : container.listBlobsByHierarchy("/", options, null)) {
                if (Boolean.TRUE.equals(blob.isPrefix())) {
                    continue;
                }
                long size = blob.getProperties().getContentLength();
                if (!isFolderMarker(blob.getName(), size, blob.getMetadata())
                        && !more.test(new File(blob.getName().substring(prefix.length()), size))) {
                    break;
                }
            }
            return true;
        });
    }

    @Override
    public void write(StorePath file, byte[] content) {
        boolean written = call(false, () -> {
            container(file)
                    .getBlobClient(blobName(file))
                    .getBlockBlobClient()
                    .upload(BinaryData.fromBytes(content), true);
            return true;
        });
        if (!written) {
            throw new StoreOutage("the container of " + uri(file) + " does not exist");
        }
    }

    @Override
    public String uri(StorePath path) {
        // Spark splits lists of files at commas.
        return account.scheme() + "://" + UriUtils.encode(containerName(path), UTF_8) + "@" + account.authority() + "/"
                + UriUtils.encodePath(blobName(path), UTF_8).replace(",", "%2C");
    }

    @Override
    public String check() {
        // Unlike a listing of containers, this call is open to a SAS for one container.
        String container = account.container();
        return call(Optional.<String>empty(), () -> {
                    if (container == null) {
                        client().getAccountInfo();
                    } else {
                        client().getBlobContainerClient(container).getAccountInfo(null);
                    }
                    return Optional.of("the account " + account.account() + " accepts the credentials");
                })
                .orElseThrow(() -> new StoreOutage(account.endpoint() + " has no such account or container"));
    }

    /** Hadoop and Data Lake write an empty blob for each folder. */
    private static boolean isFolderMarker(String name, long size, @Nullable Map<String, String> metadata) {
        return size == 0
                && (name.endsWith("/")
                        || name.endsWith("_$folder$")
                        || (metadata != null
                                && metadata.keySet().stream().anyMatch(key -> key.matches("(?i)(hdi|asv)_isfolder"))));
    }

    /** The SDK's own messages are never passed on, because they can quote a signed URL. */
    private <T> T call(T ifMissing, Supplier<T> call) {
        try {
            return call.get();
        } catch (BlobStorageException e) {
            if (e.getStatusCode() == 404
                    || BlobErrorCode.INVALID_RESOURCE_NAME.equals(e.getErrorCode())
                    || BlobErrorCode.OUT_OF_RANGE_INPUT.equals(e.getErrorCode())) {
                return ifMissing;
            }
            throw new StoreOutage(account.endpoint() + " answered " + e.getStatusCode()
                    + (e.getErrorCode() == null ? "" : " " + e.getErrorCode()));
        } catch (RuntimeException e) {
            throw ExceptionUtils.getRootCause(e) instanceof StoreOutage outage
                    ? outage
                    : new StoreOutage(account.endpoint() + " cannot be used; check the address and the credentials ("
                            + e.getClass().getSimpleName() + ")");
        }
    }

    private BlobContainerClient container(StorePath path) {
        String name = containerName(path);
        return call(Optional.<BlobContainerClient>empty(), () -> Optional.of(client().getBlobContainerClient(name)))
                .orElseThrow();
    }

    private BlobServiceClient client() {
        BlobServiceClient built = client;
        if (built == null) {
            BlobServiceClientBuilder builder = new BlobServiceClientBuilder()
                    .endpoint(account.endpoint())
                    .httpClient(transport)
                    // The engine retries, with its own pauses.
                    .retryOptions(new RequestRetryOptions(RetryPolicyType.FIXED, 1, (Duration) null, null, null, null));
            if (account.identity()) {
                builder.credential(identity.credential());
            } else if (account.key() != null) {
                builder.credential(new StorageSharedKeyCredential(
                        account.account(), account.key().value()));
            } else if (account.sas() != null) {
                builder.sasToken(account.sas().value());
            }
            built = builder.buildClient();
            client = built;
        }
        return built;
    }

    private static String containerName(StorePath path) {
        if (path.segments().isEmpty()) {
            throw new IllegalArgumentException("a path on Azure Blob must start with a container");
        }
        return path.segments().get(0);
    }

    private static String blobName(StorePath path) {
        return path.segments().stream().skip(1).collect(joining("/"));
    }
}
