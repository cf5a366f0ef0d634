package dev.sliced.storage;

import dev.sliced.definition.LinkedService;
import dev.sliced.home.EngineSettings;
import dev.sliced.home.Home;
import dev.sliced.outbound.Http;
import org.springframework.stereotype.Component;

/** Opens the store behind a linked service. */
@Component
public final class Stores {

    private final FileRoots roots;
    private final AzureTransport transport;

    private final WorkloadIdentity identity;

    Stores(FileRoots roots, Http http, EngineSettings settings, Home home) {
        this.roots = roots;
        this.transport = new AzureTransport(http, settings.callTimeout());
        this.identity = new WorkloadIdentity(home, transport);
    }

    /** Makes no call. A store is worth keeping, and safe to share. */
    public Store open(LinkedService.Store service) {
        return service instanceof LinkedService.BlobAccount account
                ? new BlobStore(account, transport, identity)
                : new TimeLimitedStore(
                        new FolderStore(((LinkedService.Folder) service).host(), roots), transport.limit());
    }
}
