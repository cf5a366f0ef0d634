package dev.sliced.catalog;

import java.util.List;
import java.util.function.Function;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Re-encrypts every definition with the current key at start-up. The start fails if no configured key can decrypt a
 * definition.
 */
@Component
record KeyRotation(
        DefinitionCipher definitionCipher,
        DefinitionRows rows,
        PipelineVersionRows versions,
        JobOverrides overrides,
        TransactionTemplate transaction)
        implements InitializingBean {
    @Override
    public void afterPropertiesSet() {
        // Check without locking first, so that a replica can start on a read-only database.
        if (rows.existsByKeyIdNot(definitionCipher.currentId())) {
            reencrypt(rows::findTop500ByKeyIdNotOrderById);
        }
        if (versions.existsByKeyIdNot(definitionCipher.currentId())) {
            reencrypt(versions::findTop500ByKeyIdNotOrderById);
        }
        if (overrides.anyWithAnotherKey(definitionCipher.currentId())) {
            reencrypt(overrides::lockNextWithAnotherKey);
        }
    }

    private void reencrypt(Function<String, List<? extends EncryptedRow>> nextWithAnotherKey) {
        boolean more = true;
        while (more) {
            more = transaction.execute(status -> {
                List<? extends EncryptedRow> batch = nextWithAnotherKey.apply(definitionCipher.currentId());
                batch.forEach(row -> definitionCipher.encrypt(row, definitionCipher.decrypt(row)));
                return !batch.isEmpty();
            });
        }
    }
}
