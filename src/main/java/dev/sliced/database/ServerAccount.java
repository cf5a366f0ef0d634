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

/**
 * The user that the embedded PostgreSQL runs as: Sliced's own, or {@code nobody} if Sliced runs as root, which
 * PostgreSQL refuses. {@code prefix} is the command that switches to that user.
 */
record ServerAccount(List<String> prefix) {
    private static final String NOBODY = "nobody";
    private static final String SETPRIV = "setpriv --reuid nobody --regid 65534 --clear-groups";

    // Commands that switch to the user nobody, with the fewest privileges first. That user cannot enter a folder such
    // as /root, so the server may have to keep CAP_DAC_READ_SEARCH, or the wider CAP_DAC_OVERRIDE that containers grant
    // instead.
    private static final List<String> SWITCH_COMMANDS =
            List.of(SETPRIV, withCapability("dac_read_search"), withCapability("dac_override"), "sudo -n -u nobody");

    /** Picks the least privileged account that can execute {@code program}. */
    static ServerAccount toRun(Path program) {
        if (new UnixSystem().getUid() != 0) {
            return new ServerAccount(List.of());
        }
        return SWITCH_COMMANDS.stream()
                .map(command -> new ServerAccount(List.of(command.split(" "))))
                .filter(account -> account.mayRun(program))
                .findFirst()
                .orElseThrow(() -> new BadSetting("PostgreSQL refuses to run as root, and the user nobody cannot run "
                        + program + ". Run Sliced as an ordinary user, or set SPRING_DATASOURCE_URL."));
    }

    /** Makes this account the owner of a file, or of a folder and all its content. */
    Path takeOwnership(Path path) throws IOException {
        if (!prefix.isEmpty()) {
            UserPrincipal nobody =
                    path.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName(NOBODY);
            if (!Files.getOwner(path).equals(nobody)) {
                try (Stream<Path> files = Files.walk(path)) {
                    // Change the top folder last, so that its owner shows whether the whole change has finished.
                    for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                        Files.getFileAttributeView(file, FileOwnerAttributeView.class, LinkOption.NOFOLLOW_LINKS)
                                .setOwner(nobody);
                    }
                }
            }
        }
        return path;
    }

    private static String withCapability(String capability) {
        return SETPRIV + " --securebits +no_setuid_fixup --inh-caps +" + capability + " --ambient-caps +" + capability;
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
