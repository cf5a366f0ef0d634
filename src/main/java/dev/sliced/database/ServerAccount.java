package dev.sliced.database;

import com.sun.security.auth.module.UnixSystem;
import dev.sliced.home.BadSetting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileOwnerAttributeView;
import java.nio.file.attribute.UserPrincipal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** The account that the embedded PostgreSQL runs as: our own, or {@code nobody} in place of root, which it refuses. */
record ServerAccount(List<String> prefix) {
    private static final String NOBODY = "nobody";
    private static final String SETPRIV = "setpriv --reuid nobody --regid 65534 --clear-groups";

    // A folder such as /root is closed to nobody. The server then keeps the one right of root's that opens the way,
    // or the wider one that containers grant in its place.
    private static final List<String> WAYS =
            List.of(SETPRIV, keeping("dac_read_search"), keeping("dac_override"), "sudo -n -u nobody");

    /** Finds the way with the fewest rights in which {@code program} can be run. */
    static ServerAccount toRun(Path program) {
        if (new UnixSystem().getUid() != 0) {
            return new ServerAccount(List.of());
        }
        return WAYS.stream()
                .map(way -> new ServerAccount(List.of(way.split(" "))))
                .filter(account -> account.mayRun(program))
                .findFirst()
                .orElseThrow(() -> new BadSetting("PostgreSQL refuses to run as root, and the user nobody cannot run "
                        + program + ". Run Sliced as an ordinary user, or set SPRING_DATASOURCE_URL."));
    }

    /** Makes a file or a whole folder this account's. */
    Path take(Path path) throws IOException {
        if (!prefix.isEmpty()) {
            UserPrincipal nobody =
                    path.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName(NOBODY);
            if (!Files.getOwner(path).equals(nobody)) {
                try (Stream<Path> files = Files.walk(path)) {
                    // The top comes last, so that it is a sign of a finished job.
                    for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                        Files.getFileAttributeView(file, FileOwnerAttributeView.class, LinkOption.NOFOLLOW_LINKS)
                                .setOwner(nobody);
                    }
                }
            }
        }
        return path;
    }

    private static String keeping(String right) {
        return SETPRIV + " --securebits +no_setuid_fixup --inh-caps +" + right + " --ambient-caps +" + right;
    }

    private boolean mayRun(Path program) {
        List<String> command = new ArrayList<>(prefix);
        command.addAll(List.of("test", "-x", program.toString()));
        try {
            return new ProcessBuilder(command)
                            .redirectErrorStream(true)
                            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                            .start()
                            .onExit()
                            .join()
                            .exitValue()
                    == 0;
        } catch (IOException e) {
            return false;
        }
    }
}
