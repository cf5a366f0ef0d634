package dev.sliced.support;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Runs commands as an operator would, with {@code $TOKEN} and {@code $F} set. */
public final class Shell {
    private Shell() {}

    public static String run(Api api, Path folder, String commands) {
        RealServer.needs("curl");
        Path settings = Scratch.write(Scratch.folder("curl").resolve(".curlrc"), "silent\nshow-error\nnoproxy = *\n");
        return ChildProcess.start(
                        folder,
                        Map.of(
                                "TOKEN",
                                Api.TOKEN,
                                "F",
                                api.base(),
                                "CURL_HOME",
                                settings.getParent().toString()),
                        List.of(
                                "bash",
                                Scratch.write(settings.resolveSibling("commands"), "set -euo pipefail\n" + commands)
                                        .toString()))
                .success();
    }
}
