package dev.sliced.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.sliced.definition.LinkedService;
import dev.sliced.definition.StorePath;
import dev.sliced.outbound.Answer;
import dev.sliced.outbound.Credentials;
import dev.sliced.outbound.Http;
import dev.sliced.outbound.Oversize;
import dev.sliced.outbound.Unreachable;
import dev.sliced.outbound.Urls;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import org.springframework.web.util.UriUtils;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.MissingNode;

/** The calls of WebHDFS. They go to whichever name node is active. */
final class WebHdfs {

    private static final Set<String> MISSING = Set.of("FileNotFoundException", "ParentNotDirectoryException");

    /** The server does not know an operation, as older ones do not know {@code LISTSTATUS_BATCH}. */
    static final class UnknownOperation extends RuntimeException {}

    private record Reply(Answer answer, JsonNode json) {
        static Reply of(Answer answer) {
            return new Reply(answer, isFileContent(answer) ? MissingNode.getInstance() : answer.json());
        }

        static boolean isFileContent(Answer answer) {
            return answer.ok()
                    && answer.url().contains("op=OPEN")
                    && answer.headers().getOrDefault("content-type", "").contains("octet-stream");
        }

        String exception() {
            return answer.ok() ? "" : json.at("/RemoteException/exception").asString("");
        }

        String message() {
            return answer.ok() ? "" : json.at("/RemoteException/message").asString("");
        }

        /** The standby's exception comes wrapped in another one, if it is raised while a token is checked. */
        boolean isFromStandby() {
            return exception().equals("StandbyException") || message().contains("StandbyException");
        }
    }

    private final LinkedService.Hdfs service;
    private final Credentials credentials;
    private final Http http;
    private final Duration limit;
    private volatile int lastActive;
    private volatile boolean ignoresKerberosName;

    WebHdfs(LinkedService.Hdfs service, Credentials credentials, Http http, Duration limit) {
        this.service = service;
        this.credentials = credentials;
        this.http = http;
        this.limit = limit;
    }

    /** The member {@code field} of the answer to a GET. Empty if the path does not exist. */
    Optional<JsonNode> read(StorePath path, String query, String field) {
        Reply reply = askNameNode("GET", path, query);
        if (reply.answer().ok() && reply.json().has(field)) {
            return Optional.of(reply.json().path(field));
        }
        // A path that leads through a file is reported as a matter of permissions.
        if (MISSING.contains(reply.exception()) || reply.message().endsWith("(is not a directory)")) {
            return Optional.empty();
        }
        if (reply.answer().status() == 400
                && query.contains("_BATCH")
                && reply.message().contains("LISTSTATUS_BATCH")) {
            throw new UnknownOperation();
        }
        throw failure(reply);
    }

    void create(StorePath file, byte[] content) {
        require(201, askDataNode("PUT", askNameNode("PUT", file, "op=CREATE&overwrite=true"), content));
    }

    void append(StorePath file, byte[] content) {
        require(200, askDataNode("POST", askNameNode("POST", file, "op=APPEND"), content));
    }

    /** No bytes if the file is gone. A gateway such as HttpFS answers by itself, without a redirect. */
    byte[] open(StorePath file, long offset, int length) {
        Reply first = askNameNode("GET", file, "op=OPEN&offset=" + offset + "&length=" + length);
        Reply reply = first.answer().redirect().isPresent() ? askDataNode("GET", first, /* content= */ null) : first;
        return MISSING.contains(reply.exception())
                ? new byte[0]
                : require(200, reply).body();
    }

    /** Replaces {@code target} in one step. */
    void rename(StorePath file, StorePath target) {
        Reply reply = askNameNode("PUT", file, "op=RENAME&renameoptions=OVERWRITE&destination=" + encode("/" + target));
        require(200, reply);
        if (!reply.json().path("boolean").asBoolean(true)) {
            throw new StoreOutage(
                    "the server would not replace /" + target + "; HttpFS cannot, so use the name nodes' WebHDFS");
        }
    }

    void delete(StorePath file) {
        require(200, askNameNode("DELETE", file, "op=DELETE"));
    }

    private Answer require(int status, Reply reply) {
        if (reply.answer().status() != status) {
            throw failure(reply);
        }
        return reply.answer();
    }

    /**
     * The name node redirects a read or a write to a data node, and puts what that node needs into the address. So the
     * credentials go along only if the redirect stays on the same server, as a gateway's does.
     */
    private Reply askDataNode(String method, Reply ofNameNode, byte @Nullable [] content) {
        String target = ofNameNode.answer().redirect().orElseThrow(() -> failure(ofNameNode));
        try {
            return Urls.sameOrigin(target, ofNameNode.answer().url())
                    ? send(method, target, credentials, content)
                    : send(method, withUser(target), Credentials.NONE, content);
        } catch (Unreachable e) {
            throw new StoreOutage("the data node at " + e.getMessage());
        }
    }

    /** A name node that issues no delegation token leaves it to the client to tell the data node who writes. */
    private String withUser(String dataNodeUrl) {
        return dataNodeUrl.matches(".*[?&](delegation|user\\.name)=.*")
                        || service.kerberos().isEmpty()
                ? dataNodeUrl
                : dataNodeUrl + userParameter();
    }

    private String userParameter() {
        return "&user.name="
                + encode(service.kerberos()
                        .map(kerberos -> kerberos.principal().replaceFirst("[/@].*", ""))
                        .orElseGet(() -> String.valueOf(service.signIn().userName())));
    }

    static String encode(String text) {
        return UriUtils.encode(text, UTF_8);
    }

    /**
     * Where only Hadoop's web pages need Kerberos, the name node checks the token, but then takes the caller for the
     * anonymous dr.who. Only such a cluster is told the name, since a secure one refuses a name that it maps
     * differently.
     */
    private Reply askNameNode(String method, StorePath path, String query) {
        LinkedService.SignIn signIn = service.signIn();
        boolean namesUser = ignoresKerberosName || (signIn.userName() != null && signIn.password() == null);
        Reply reply = askActive(
                method,
                path.segments().stream()
                        .map(WebHdfs::encode)
                        .collect(joining("/", "/", "?" + query + (namesUser ? userParameter() : ""))));
        if (!namesUser && signIn.kerberos() != null && reply.message().contains("user=dr.who")) {
            ignoresKerberosName = true;
            return askNameNode(method, path, query);
        }
        return reply;
    }

    private Reply askActive(String method, String rest) {
        List<String> causes = new ArrayList<>();
        int first = lastActive;
        for (int i = 0; i < service.urls().size(); i++) {
            int node = (first + i) % service.urls().size();
            String url = service.urls().get(node);
            try {
                Reply reply = send(method, url + rest, credentials, /* content= */ null);
                boolean isNameNode = reply.answer().status() < 400
                        ? Reply.isFileContent(reply.answer())
                                || !reply.answer().isPage()
                                || reply.answer().status() == 307
                        : !reply.exception().isEmpty();
                if (isNameNode && !reply.isFromStandby() && !reply.exception().equals("RetriableException")) {
                    lastActive = node;
                    return reply;
                }
                causes.add(describe(reply));
            } catch (Unreachable e) {
                causes.add("HDFS at " + e.getMessage());
            }
        }
        throw new StoreOutage(String.join("; ", causes));
    }

    private Reply send(String method, String url, Credentials sent, byte @Nullable [] content) throws Unreachable {
        Map<String, String> headers = Map.of("Content-Type", "application/octet-stream", "X-XSRF-HEADER", "sliced");
        Answer answer = http.send(new Http.Request(method, url, headers, sent, content, limit, Oversize.REFUSE));
        return Reply.of(answer);
    }

    private StoreOutage failure(Reply reply) {
        return new StoreOutage(describe(reply));
    }

    /** It names the server without the rest of its address, which may hold a delegation token. */
    private String describe(Reply reply) {
        String server = "HDFS at " + Urls.authority(reply.answer().url());
        if (reply.isFromStandby()) {
            return server + " is on standby" + (service.urls().size() == 1 ? "; list both name nodes in url" : "");
        }
        String said = StringUtils.abbreviate(reply.message().lines().findFirst().orElse(""), 500);
        String meaning = credentials
                .adviceOn(reply.answer())
                .orElse(
                        !said.isEmpty()
                                ? said
                                : reply.answer().status() == 401
                                        ? "it does not accept the credentials"
                                        : "check that url is the address of WebHDFS");
        return server + " answered " + reply.answer().status() + ": " + meaning;
    }
}
