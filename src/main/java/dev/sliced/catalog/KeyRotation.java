package dev.sliced.catalog;

import java.util.List;
import java.util.function.Function;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionTemplate;

/** Moves every definition to the current key at start-up. A key that cannot read them stops the start. */
@Component
record KeyRotation(
        DefinitionCipher definitionCipher,
        DefinitionRows rows,
        PipelineVersionRows versions,
        TransactionTemplate transaction)
        implements InitializingBean {
    @Override
    public void afterPropertiesSet() {
        // Asked without a lock first, so that a replica can start on a database that is read-only.
        if (rows.existsByKeyIdNot(definitionCipher.currentId())) {
            reseal(rows::findTop500ByKeyIdNotOrderById);
        }
        if (versions.existsByKeyIdNot(definitionCipher.currentId())) {
            reseal(versions::findTop500ByKeyIdNotOrderById);
        }
    }

    private void reseal(Function<String, List<? extends EncryptedRow>> nextWithAnotherKey) {
        boolean more = true;
        while (more) {
            more = transaction.execute(status -> {
                List<? extends EncryptedRow> batch = nextWithAnotherKey.apply(definitionCipher.currentId());
                batch.forEach(row -> definitionCipher.seal(row, definitionCipher.open(row)));
                return !batch.isEmpty();
            });
        }
    }
}
