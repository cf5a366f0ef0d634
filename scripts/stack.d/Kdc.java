import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.kerby.kerberos.kerb.server.KdcConfigKey;
import org.apache.kerby.kerberos.kerb.server.SimpleKdcServer;

/** Apache Kerby's KDC on loopback. Its arguments are a folder, a port, and the life of a ticket in seconds. */
@SuppressWarnings("DefaultPackage") // Java runs it as a single source file.
public final class Kdc {
    private static final Map<String, String> PRINCIPAL_BY_KEYTAB =
            Map.of("http.keytab", "HTTP/localhost@SLICED.TEST", "sliced.keytab", "sliced@SLICED.TEST");

    private Kdc() {}

    public static void main(String[] arguments) throws Exception {
        Path folder = Path.of(arguments[0]);
        SimpleKdcServer kdc = new SimpleKdcServer();
        kdc.setWorkDir(Files.createDirectories(folder.resolve("kerby")).toFile());
        kdc.setKdcRealm("SLICED.TEST");
        kdc.setKdcHost("127.0.0.1");
        kdc.setAllowUdp(false);
        kdc.setKdcTcpPort(Integer.parseInt(arguments[1]));
        kdc.getKdcConfig().setLong(KdcConfigKey.MAXIMUM_TICKET_LIFETIME, Long.parseLong(arguments[2]));
        kdc.getKdcConfig().setLong(KdcConfigKey.MINIMUM_TICKET_LIFETIME, 1L);
        kdc.init();
        for (Map.Entry<String, String> entry : PRINCIPAL_BY_KEYTAB.entrySet()) {
            // The keys come from a fixed password, so that keytabs stay valid when the KDC is started again.
            kdc.createPrincipal(entry.getValue(), "only for tests");
            File keytab = folder.resolve(entry.getKey()).toFile();
            if (!keytab.exists()) {
                kdc.exportPrincipal(entry.getValue(), keytab);
            }
        }
        kdc.start();
        Thread.currentThread().join();
    }
}
