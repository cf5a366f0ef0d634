package dev.sliced.catalog;

import java.util.List;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionTemplate;

/** Moves every definition to the current key at start-up. A key that cannot read them stops the start. */
@Component
record KeyRotation(Vault vault, DefinitionRows rows, TransactionTemplate transaction) implements InitializingBean {
    @Override
    public void afterPropertiesSet() {
        boolean more = true;
        while (more) {
            more = transaction.execute(status -> {
                List<DefinitionRow> batch = rows.findTop500ByKeyIdNotOrderById(vault.currentId());
                batch.forEach(row -> vault.seal(row, vault.open(row)));
                return !batch.isEmpty();
            });
        }
    }
}
