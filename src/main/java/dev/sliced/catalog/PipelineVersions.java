package dev.sliced.catalog;

import dev.sliced.definition.Kind;
import dev.sliced.definition.Pipeline;
import dev.sliced.definition.json.Documents;
import java.time.Clock;
import java.util.Optional;
import java.util.UUID;
import org.springframework.stereotype.Component;

/** Keeps a pipeline's earlier versions, each for as long as its runs are kept. */
@Component
public final class PipelineVersions {
    private final PipelineVersionRows rows;
    private final DefinitionCipher definitionCipher;
    private final Clock clock;

    PipelineVersions(PipelineVersionRows rows, DefinitionCipher definitionCipher, Clock clock) {
        this.rows = rows;
        this.definitionCipher = definitionCipher;
        this.clock = clock;
    }

    /** Empty for a version that was replaced under Sliced's first release, which kept no earlier versions. */
    public Optional<Pipeline> find(Factory factory, long pipelineId, int version) {
        return factory.find(Pipeline.class, pipelineId)
                .filter(current -> current.version() == version)
                .map(Stored::definition)
                .or(() -> rows.findByPipelineIdAndVersion(pipelineId, version)
                        .map(row -> (Pipeline) Documents.readStored(Kind.PIPELINE, definitionCipher.decrypt(row))));
    }

    /** Call it just before the pipeline is replaced or deleted. */
    void keep(Factory factory, Stored<Pipeline> pipeline) {
        PipelineVersionRow row = new PipelineVersionRow();
        row.uid = UUID.randomUUID();
        row.factoryId = factory.id();
        row.pipelineId = pipeline.id();
        row.version = pipeline.version();
        row.replacedAt = clock.instant();
        definitionCipher.encrypt(row, pipeline.properties());
        rows.save(row);
    }
}
