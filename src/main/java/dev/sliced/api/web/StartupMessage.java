package dev.sliced.api.web;

import dev.sliced.home.Home;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.event.ApplicationReadyEvent;
import org.springframework.context.ApplicationListener;
import org.springframework.stereotype.Component;

/** Logs what a new user needs first: where the service listens, and where its admin token is. */
@Component
record StartupMessage(Home home) implements ApplicationListener<ApplicationReadyEvent> {
    private static final Logger log = LoggerFactory.getLogger(StartupMessage.class);

    @Override
    public void onApplicationEvent(ApplicationReadyEvent event) {
        log.info(
                "Sliced serves on http://{}:{}; the admin token is in {}",
                home.setting("server.address").orElse("127.0.0.1"),
                home.setting("local.server.port").orElse("8080"),
                home.setting("sliced.admin-token").isPresent()
                        ? "SLICED_ADMIN_TOKEN"
                        : home.path().resolve("admin-token"));
    }
}
