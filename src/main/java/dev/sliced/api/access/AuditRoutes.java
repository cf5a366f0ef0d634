package dev.sliced.api.access;

import dev.sliced.api.web.Page;
import dev.sliced.api.web.Paging;
import dev.sliced.catalog.Catalog;
import org.jspecify.annotations.Nullable;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RestController;

@RestController
record AuditRoutes(Audit audit, Catalog catalog) {
    @GetMapping("/audit")
    @RequiresRole(Role.ADMIN)
    Page<Audit.AuditEntry> listAudit(Paging paging) {
        return page(/* factoryId= */ null, paging);
    }

    @GetMapping("/factories/{factory}/audit")
    Page<Audit.AuditEntry> listFactoryAudit(@PathVariable String factory, Paging paging) {
        return page(catalog.read(factory).id(), paging);
    }

    private Page<Audit.AuditEntry> page(@Nullable Long factoryId, Paging paging) {
        int size = paging.size(100);
        return Page.of(
                audit.newest(factoryId, paging.position(Long::parseLong).orElse(Long.MAX_VALUE), size + 1),
                size,
                entry -> Long.toString(entry.id()),
                entry -> entry);
    }
}
