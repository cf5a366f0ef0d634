package dev.sliced.real;

import static dev.sliced.storage.TestStores.write;
import static dev.sliced.support.Definitions.HOURLY;
import static dev.sliced.support.Definitions.activity;
import static dev.sliced.support.Definitions.dataset;
import static dev.sliced.support.Definitions.hour;
import static dev.sliced.support.Definitions.pipeline;
import static dev.sliced.support.Definitions.service;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sliced.fake.FakeCluster;
import dev.sliced.fake.FakeProxy;
import dev.sliced.fake.FakeWebhook;
import dev.sliced.storage.Store;
import dev.sliced.storage.TestStores;
import dev.sliced.support.Api;
import dev.sliced.support.RealServer;
import dev.sliced.support.Scratch;
import dev.sliced.support.ServiceProcess;
import dev.sliced.support.SparkTestJobs;
import dev.sliced.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The service on moto, behind a proxy. It has an IAM role, which it assumes through moto's STS. */
@Tag("cluster")
class S3IT {
    private static final RealServer MOTO = RealServer.s3();
    private static final String KEYS = "accessKeyId:'id', secretAccessKey:'hush'";
    private static FakeProxy proxy;
    private static ServiceProcess service;

    private final String bucket = "b" + UUID.randomUUID();
    private final Store s3 = TestStores.s3(MOTO, bucket);
    private final Api api = service.api(bucket);

    @BeforeAll
    static void start() throws IOException {
        proxy = new FakeProxy();
        Path files = Scratch.folder("files");
        service = ServiceProcess.start(
                TestDatabase.create(),
                files,
                Map.of(
                        "SLICED_POLL_INTERVAL", "500ms",
                        "SLICED_ALLOWED_HOSTS", "127.0.0.1",
                        "SLICED_PROXY", proxy.url(),
                        "AWS_EC2_METADATA_DISABLED", "true",
                        "AWS_ROLE_ARN", "arn:aws:iam::123456789012:role/sliced",
                        "AWS_WEB_IDENTITY_TOKEN_FILE",
                                Scratch.write(files.resolve("token"), "the-pods-token")
                                        .toString(),
                        "AWS_ENDPOINT_URL_STS", MOTO.url()));
    }

    @AfterAll
    static void stop() throws IOException {
        service.close();
        proxy.close();
        MOTO.close();
    }

    private void useStore(String settings) {
        api.put("linkedservices/store", service("AwsAccessKey", "endpoint:'" + MOTO.url() + "', " + settings))
                .ok();
    }

    private String input(String selection) {
        return """
                {properties:{type:'AmazonS3', linkedServiceName:'store', external:true, availability:{%s},
                  policy:{externalData:{retryInterval:'00:00:01'}}, typeProperties:{bucketName:'%s', %s}}}""".formatted(HOURLY, bucket, selection);
    }

    @Test
    void sparkRunsAJobFromS3OnSlicesThere() {
        RealServer.fetch("s3a");
        try (RealServer livy = RealServer.livy(Map.of("SPARK", "pyspark", "S3_PORT", String.valueOf(MOTO.port())))) {
            write(s3, bucket + "/my job/main.py", Scratch.read(SparkTestJobs.SOURCES.resolve("copy_slice.py")));
            write(s3, bucket + "/my job/pyFiles/unused.py", "");
            write(s3, bucket + "/in put/00-a.txt", "one");
            write(s3, bucket + "/in put/00-b.txt", "two");
            write(s3, bucket + "/in put/01-a.txt", "bad");
            api.put("", "").ok();
            useStore(KEYS + ", region:'us-east-1'");
            api.put("linkedservices/spark", service("Livy", "url:'" + livy.url() + "', linkedServiceName:'store'"))
                    .ok();
            api.put("datasets/in", input("prefix:\"$$Text.Format('in put/{0:HH}-', SliceStart)\""))
                    .ok();
            api.put(
                            "datasets/out",
                            dataset(bucket + "/out+put", HOURLY, "policy:{validation:{successFile:'_SUCCESS'}}"))
                    .ok();
            api.put(
                            "pipelines/p",
                            pipeline(
                                    hour(0),
                                    hour(1),
                                    activity(
                                            "in",
                                            "out",
                                            "",
                                            "rootPath:'%s/my job', entryFilePath:'main.py', getDebugInfo:'Always', arguments:['s3a://%<s/in put']"
                                                    .formatted(bucket))))
                    .ok();

            api.awaitStates("out", "Ready");
            String folder = bucket + "/out+put/2024-03-01/00";
            assertThat(TestStores.names(s3, folder).stream()
                            .filter(name -> name.startsWith("part-"))
                            .flatMap(name -> MOTO.api()
                                    .with(
                                            "Authorization",
                                            "AWS4-HMAC-SHA256 Credential=id/20240301/us-east-1/s3/aws4_request")
                                    .get("/" + folder.replace("+", "%2B") + "/" + name)
                                    .ok()
                                    .text()
                                    .lines()))
                    .containsExactlyInAnyOrder("ONE", "TWO");
            assertThat(TestStores.names(s3, bucket + "/my job/logs")).hasSize(1);
            assertThat(proxy.requests)
                    .contains("POST " + livy.url() + "/batches")
                    .anyMatch(request -> request.startsWith("PUT " + MOTO.url() + "/" + bucket));
        }
    }

    @Test
    void slicesThatWaitedForSetstatusAreCheckedOnceTheServiceHasARegion() {
        try (FakeCluster cluster = new FakeCluster(Clock.systemUTC())) {
            write(s3, bucket + "/in/00.csv", "one");
            api.put("", "").ok();
            useStore(KEYS);
            api.put("linkedservices/spark", service("Livy", "url:'" + cluster.url() + "'"))
                    .ok();
            api.put("datasets/in", input("key:\"$$Text.Format('in/{0:HH}.csv', SliceStart)\""))
                    .ok();
            api.put(
                            "datasets/out",
                            "{properties:{type:'AmazonS3', linkedServiceName:'store', availability:{%s}, typeProperties:{bucketName:'%s', prefix:'out'}}}"
                                    .formatted(HOURLY, bucket))
                    .ok();
            api.put(
                            "pipelines/p",
                            pipeline(hour(0), hour(2), activity("in", "out", "", "entryFilePath:'local:/main.jar'")))
                    .ok();
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> api.get("datasets/in/slices/explain?start=" + hour(0))
                            .text()
                            .contains("setstatus"));

            useStore("region:'us-east-1'");

            await().atMost(Duration.ofMinutes(1))
                    .until(() -> api.states("out").get(0).equals("Ready"));
            assertThat(cluster.jobs()).singleElement().satisfies(job -> {
                assertThat(job.conf("spark.sliced.input.in")).isEqualTo("s3a://" + bucket + "/in/00.csv");
                assertThat(job.conf("spark.sliced.output.out")).isEqualTo("s3a://" + bucket + "/out");
            });
            assertThat(proxy.requests).anyMatch(request -> request.equals("POST " + MOTO.url() + "/"));
            assertThat(service.process().output()).doesNotContain("the-pods-token", "hush", "p%40ss");
        }
    }

    @Test
    void eksPodIdentitysAgentGivesTheKeysAndAnUnusedProxyVariableIsNamed() {
        Map<String, String> keys = Map.of(
                "AccessKeyId",
                "FROMTHEAGENT",
                "SecretAccessKey",
                "s",
                "Token",
                "t",
                "Expiration",
                "2999-01-01T00:00:00Z");
        try (FakeWebhook agent = new FakeWebhook(keys);
                FakeWebhook store = new FakeWebhook("not S3");
                ServiceProcess other = ServiceProcess.start(
                        TestDatabase.create(),
                        Scratch.folder("files"),
                        Map.of(
                                "AWS_EC2_METADATA_DISABLED",
                                "true",
                                "AWS_CONTAINER_CREDENTIALS_FULL_URI",
                                agent.url(),
                                "HTTPS_PROXY",
                                proxy.url()))) {
            other.api(bucket).put("", "").ok();
            other.api(bucket)
                    .put(
                            "linkedservices/store",
                            service("AwsAccessKey", "region:'us-east-1', endpoint:'" + store.url() + "'"))
                    .ok();
            other.api(bucket).post("linkedservices/store/test");

            assertThat(store.requests.element().headers().get("Authorization")).contains("Credential=FROMTHEAGENT/");
            assertThat(other.process().output())
                    .contains("HTTPS_PROXY is set, but Sliced does not use it")
                    .doesNotContain("p%40ss");
        }
    }
}
