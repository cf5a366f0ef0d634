package dev.sliced.api.definitions;

import static java.util.Objects.requireNonNullElse;

import dev.sliced.api.web.Bodies;
import dev.sliced.catalog.Draft;
import dev.sliced.definition.Problem;
import dev.sliced.definition.Refusal;
import dev.sliced.definition.json.Documents;
import dev.sliced.definition.json.Findings;
import dev.sliced.definition.json.JsonText;
import dev.sliced.text.Words;
import jakarta.servlet.http.HttpServletRequest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import org.apache.tomcat.util.http.fileupload.FileItemIterator;
import org.apache.tomcat.util.http.fileupload.FileItemStream;
import org.apache.tomcat.util.http.fileupload.FileUpload;
import org.apache.tomcat.util.http.fileupload.InvalidFileNameException;
import org.apache.tomcat.util.http.fileupload.servlet.ServletRequestContext;
import tools.jackson.databind.JsonNode;

/** Reads the definitions of an {@code apply}: one JSON text, or a multipart body of many. */
final class Uploads {
    private static final int MOST_FAULTS = 1000;

    private final List<Draft> drafts = new ArrayList<>();
    private final List<Problem> faults = new ArrayList<>();

    private Uploads() {}

    static List<Draft> read(HttpServletRequest request) throws IOException {
        Uploads uploads = new Uploads();
        byte[] body = Bodies.read(request);
        if (Words.key(requireNonNullElse(request.getContentType(), "")).startsWith("multipart/")) {
            uploads.addParts(request, body);
        } else {
            uploads.addFile("", body);
        }
        if (!uploads.faults.isEmpty()) {
            uploads.drafts.forEach(
                    draft -> uploads.addFaults(draft.source(), draft.findings().faults()));
            throw Refusal.invalid(uploads.faults);
        }
        return uploads.drafts;
    }

    /** Parses in memory, because the servlet container may spool parts to disk and these files hold secrets. */
    private void addParts(HttpServletRequest request, byte[] body) throws IOException {
        try {
            FileItemIterator parts = new FileUpload().getItemIterator(new ServletRequestContext(request) {
                @Override
                public InputStream getInputStream() {
                    return new ByteArrayInputStream(body);
                }
            });
            while (parts.hasNext()) {
                FileItemStream part = parts.next();
                addFile(
                        requireNonNullElse(part.getName(), part.getFieldName()),
                        part.openStream().readAllBytes());
            }
        } catch (IOException | InvalidFileNameException e) {
            throw Refusal.badParameter("body", "is not valid multipart; send each file with curl -F file=@NAME");
        }
    }

    private void addFile(String name, byte[] content) {
        collectFaults(name, () -> {
            Findings ofText = new Findings();
            JsonNode json = JsonText.parse(content, ofText);
            for (int i = 0; i < (json.isArray() ? json.size() : 1); i++) {
                JsonNode document = json.isArray() ? json.path(i) : json;
                String source = json.isArray() ? name + "[" + i + "]" : name;
                Findings findings = i == 0 ? ofText : new Findings();
                collectFaults(
                        source, () -> drafts.add(new Draft(source, Documents.read(document, findings), findings)));
            }
        });
    }

    /** Records a refusal as faults and carries on, so that one unreadable file does not hide the faults of the next. */
    private void collectFaults(String source, Runnable reading) {
        try {
            if (faults.size() < MOST_FAULTS) {
                reading.run();
            }
        } catch (Refusal refusal) {
            addFaults(
                    source,
                    refusal.details().isEmpty()
                            ? List.of(new Problem("$", String.valueOf(refusal.getMessage())))
                            : refusal.details());
        }
    }

    private void addFaults(String source, List<Problem> found) {
        found.stream().limit(Math.max(0, MOST_FAULTS - faults.size())).forEach(fault -> faults.add(fault.in(source)));
    }
}
