package dev.sliced.catalog;

import jakarta.persistence.LockModeType;
import java.util.List;
import java.util.Set;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.Lock;
import org.springframework.data.jpa.repository.Query;

interface DefinitionRows extends JpaRepository<DefinitionRow, Long> {
    List<DefinitionRow> findByFactoryIdAndRevisionGreaterThan(long factoryId, long revision);

    @Query("select d.id from DefinitionRow d where d.factoryId = :factoryId")
    Set<Long> idsIn(long factoryId);

    boolean existsByKeyIdNot(String keyId);

    @Lock(LockModeType.PESSIMISTIC_WRITE)
    List<DefinitionRow> findTop500ByKeyIdNotOrderById(String keyId);
}
