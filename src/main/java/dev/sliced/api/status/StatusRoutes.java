package dev.sliced.api.status;

import org.jspecify.annotations.Nullable;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

@RestController
@RequestMapping("/factories/{factory}")
record StatusRoutes(Statuses statuses) {
    @GetMapping("/status")
    StatusView getStatus(@PathVariable String factory, @RequestParam @Nullable String pipeline) {
        return statuses.of(factory, pipeline);
    }
}
