package dev.sliced.storage;

import com.azure.core.credential.TokenCredential;
import com.azure.identity.AzureAuthorityHosts;
import com.azure.identity.WorkloadIdentityCredentialBuilder;
import dev.sliced.home.Home;
import org.jspecify.annotations.Nullable;

/** The pod's Azure identity, from the variables that Azure's workload identity webhook sets. */
final class WorkloadIdentity {
    private final Home home;
    private final AzureTransport transport;
    private @Nullable TokenCredential credential;

    WorkloadIdentity(Home home, AzureTransport transport) {
        this.home = home;
        this.transport = transport;
    }

    /**
     * Builds only the workload identity credential, because the SDK's default chain would also call the node's metadata
     * address.
     */
    synchronized TokenCredential credential() {
        if (credential == null) {
            credential = new WorkloadIdentityCredentialBuilder()
                    .clientId(setting("AZURE_CLIENT_ID"))
                    .tenantId(setting("AZURE_TENANT_ID"))
                    .tokenFilePath(setting("AZURE_FEDERATED_TOKEN_FILE"))
                    .authorityHost(home.setting("AZURE_AUTHORITY_HOST").orElse(AzureAuthorityHosts.AZURE_PUBLIC_CLOUD))
                    .disableInstanceDiscovery()
                    .httpClient(transport)
                    .maxRetry(0)
                    .build();
        }
        return credential;
    }

    private String setting(String name) {
        return home.setting(name)
                .orElseThrow(() -> new StoreOutage("there is no workload identity, because " + name + " is not set"));
    }
}
