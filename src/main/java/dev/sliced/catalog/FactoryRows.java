package dev.sliced.catalog;

import java.util.List;
import org.springframework.data.jpa.repository.JpaRepository;

interface FactoryRows extends JpaRepository<FactoryRow, Long> {
    List<FactoryRow> findAllByOrderByNameKey();
}
