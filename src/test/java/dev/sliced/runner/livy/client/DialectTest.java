package dev.sliced.runner.livy.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DialectTest {
    private static final String CONTAINER = "container_1_0001_01_000001";

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            PLAIN      | http://rm.example/ws/v1        | http://n.example:8042/node/containerlogs/C/livy | http://n.example:8042/ws/v1/node/containers/C/logs/stdout?size=-9
            HD_INSIGHT | https://c.example/yarnui/ws/v1 | http://n.example:30060/node/containerlogs/C/livy | https://c.example/yarnui/jobhistory/logs/n.example/port/30050/C/C/livy/stdout/?start=-9
            KNOX       | https://k.example/gateway/p/resourcemanager/v1 | https://k.example/gateway/p/yarn/nodemanager/node/containerlogs/C/livy?host=n&port=8042 | https://k.example/gateway/p/yarn/nodemanager/node/containerlogs/C/livy/stdout/?start=-9&host=n&port=8042
            """)
    void eachHostServesTheDriversLogInItsOwnPlace(Dialect dialect, String yarn, String named, String expected) {
        Application application = new Application(
                "a", "FAILED", "FAILED", "", "livy", named.replace("C", CONTAINER), /* clientMode= */ false, List.of());
        assertThat(dialect.driverLogUrls(yarn, application, "stdout", 9)).startsWith(expected.replace("C", CONTAINER));
    }
}
