package dev.sliced.catalog;

import dev.sliced.definition.Kind;
import dev.sliced.definition.Pipeline;
import dev.sliced.definition.json.Documents;
import java.time.Clock;
import java.util.Optional;
import java.util.UUID;
import org.springframework.stereotype.Component;

/** Keeps what a pipeline was before a change, for as long as runs of that version are kept. */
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

    /** Empty for a version that the first release replaced, since that kept none. */
    public Optional<Pipeline> find(Factory factory, long pipelineId, int version) {
        return factory.find(Pipeline.class, pipelineId)
                .filter(current -> current.version() == version)
                .map(Stored::definition)
                .or(() -> rows.findByPipelineIdAndVersion(pipelineId, version)
                        .map(row -> (Pipeline) Documents.readStored(Kind.PIPELINE, definitionCipher.open(row))));
    }

    /** Call it as the pipeline is replaced or deleted. */
    void keep(Factory factory, Stored<Pipeline> pipeline) {
        PipelineVersionRow row = new PipelineVersionRow();
        row.uid = UUID.randomUUID();
        row.factoryId = factory.id();
        row.pipelineId = pipeline.id();
        row.version = pipeline.version();
        row.replacedAt = clock.instant();
        definitionCipher.seal(row, pipeline.properties());
        rows.save(row);
    }
}
