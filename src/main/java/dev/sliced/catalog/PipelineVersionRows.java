package dev.sliced.catalog;

import jakarta.persistence.LockModeType;
import java.util.List;
import java.util.Optional;
import org.springframework.data.jpa.repository.JpaRepository;
import org.springframework.data.jpa.repository.Lock;

interface PipelineVersionRows extends JpaRepository<PipelineVersionRow, Long> {
    Optional<PipelineVersionRow> findByPipelineIdAndVersion(long pipelineId, int version);

    boolean existsByKeyIdNot(String keyId);

    @Lock(LockModeType.PESSIMISTIC_WRITE)
    List<PipelineVersionRow> findTop500ByKeyIdNotOrderById(String keyId);
}
