package dev.sliced.storage;

import dev.sliced.home.Home;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import software.amazon.awssdk.auth.credentials.AnonymousCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.ContainerCredentialsProvider;
import software.amazon.awssdk.services.sts.StsClient;
import software.amazon.awssdk.services.sts.auth.StsWebIdentityTokenFileCredentialsProvider;

/**
 * The pod's AWS identity, from the variables that EKS sets for a service account's role or for EKS Pod Identity. The
 * SDK's default chain is not used, because it would fall back on the node's metadata address, and so on the node's
 * role.
 */
final class AwsIdentity {
    private final Home home;
    private final AwsTransport transport;
    private final Map<String, AwsCredentialsProvider> byRegion = new ConcurrentHashMap<>();

    AwsIdentity(Home home, AwsTransport transport) {
        this.home = home;
        this.transport = transport;
    }

    /** {@code region} is the store's, and serves if the pod has none of its own. */
    AwsCredentialsProvider credentials(String region) {
        return byRegion.computeIfAbsent(home.setting("AWS_REGION").orElse(region), this::provider);
    }

    private AwsCredentialsProvider provider(String region) {
        Optional<String> role = home.setting("AWS_ROLE_ARN");
        Optional<String> tokenFile = home.setting("AWS_WEB_IDENTITY_TOKEN_FILE");
        if (role.isPresent() && tokenFile.isPresent()) {
            // The endpoint is never the linked service's, so no user can have the pod's token sent to their own server.
            StsClient sts = transport
                    .configure(
                            StsClient.builder(),
                            region,
                            home.setting("AWS_ENDPOINT_URL_STS").orElse(null))
                    .credentialsProvider(AnonymousCredentialsProvider.create())
                    .build();
            return StsWebIdentityTokenFileCredentialsProvider.builder()
                    .stsClient(sts)
                    .roleArn(role.get())
                    .roleSessionName("sliced")
                    .webIdentityTokenFile(Path.of(tokenFile.get()))
                    .build();
        }
        if (home.setting("AWS_CONTAINER_CREDENTIALS_FULL_URI").isPresent()) {
            return ContainerCredentialsProvider.builder().build();
        }
        throw new StoreOutage(
                "there are no keys, and the pod has no identity: set accessKeyId and secretAccessKey, or give the pod's"
                        + " service account a role, so that AWS_ROLE_ARN and AWS_WEB_IDENTITY_TOKEN_FILE are set");
    }
}
