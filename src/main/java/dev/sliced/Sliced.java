package dev.sliced;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.context.properties.ConfigurationPropertiesScan;

/** Runs a Spark job for every slice of time. */
@SpringBootApplication(proxyBeanMethods = false)
@ConfigurationPropertiesScan
public class Sliced {
    public static void main(String[] arguments) {
        SpringApplication.run(Sliced.class, arguments);
    }
}
