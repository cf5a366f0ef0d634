package dev.sliced;

import java.time.Clock;
import java.time.ZoneOffset;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.context.properties.ConfigurationPropertiesScan;
import org.springframework.context.annotation.Bean;

/** Runs a Spark job for every slice of time. */
@SpringBootApplication(proxyBeanMethods = false)
@ConfigurationPropertiesScan
public class Sliced {
    public static void main(String[] arguments) {
        SpringApplication.run(Sliced.class, arguments);
    }

    /** Whole milliseconds survive a trip through PostgreSQL and Quartz unchanged. */
    @Bean
    Clock clock() {
        return Clock.tickMillis(ZoneOffset.UTC);
    }
}
