package dev.sliced.jdbc;

import static java.util.Objects.requireNonNull;

import dev.sliced.outbound.Destinations;
import dev.sliced.outbound.Trust;
import dev.sliced.rows.RowSource;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketOption;
import java.sql.Connection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import jdk.net.ExtendedSocketOptions;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.ProxyInputStream;

/**
 * The sockets of one connection. They obey the host guards, count what they carry, and can be closed from any thread.
 */
final class Wire {
    /** A driver holds a whole row in memory before Sliced sees it. */
    private static final long MOST_BYTES_OF_A_ROW = 4L * RowSource.LONGEST_ROW;

    private static final ThreadLocal<Wire> CURRENT = new ThreadLocal<>();

    final Trust trust;

    private final Destinations destinations;
    private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
    private volatile LongConsumer onBytesRead = count -> {};
    private volatile Runnable beforeRead = () -> {};
    private volatile boolean isCut;
    private long rowAllowance = Long.MAX_VALUE;

    Wire(Destinations destinations, Trust trust) {
        this.destinations = destinations;
        this.trust = trust;
    }

    /**
     * Drivers take their factories by class name. Within {@code connect}, those classes find this wire through
     * {@link #current}.
     */
    Connection during(Callable<Connection> connect) throws Exception {
        CURRENT.set(this);
        try {
            return connect.call();
        } finally {
            CURRENT.remove();
        }
    }

    static Wire current() {
        return requireNonNull(CURRENT.get(), "a driver opened a connection by itself");
    }

    void countBytesRead(LongConsumer counter) {
        onBytesRead = counter;
    }

    /** {@code action} runs on the driver's thread, whenever it is about to wait for the server. */
    void beforeEachRead(Runnable action) {
        beforeRead = action;
    }

    /** Starts the count of the bytes of one row. */
    void expectRow() {
        rowAllowance = MOST_BYTES_OF_A_ROW;
    }

    void expectAnything() {
        rowAllowance = Long.MAX_VALUE;
    }

    boolean rowWasTooLong() {
        return rowAllowance < 0;
    }

    /** Closes the sockets without a word to the server, which ends any wait on them. */
    void cut() {
        isCut = true;
        sockets.forEach(IOUtils::closeQuietly);
    }

    Socket newSocket() throws IOException {
        Socket socket = new GuardedSocket();
        sockets.add(socket);
        if (isCut) {
            socket.close();
        }
        return socket;
    }

    private final class GuardedSocket extends Socket {
        private static final int KEEP_ALIVE_SECONDS = 30;

        @Override
        public void connect(SocketAddress target, int timeout) throws IOException {
            destinations.check((InetSocketAddress) target);
            super.connect(target, timeout);
            // A statement may be silent for hours. Without probes, a firewall drops its connection, and nobody is told.
            for (SocketOption<Integer> option :
                    List.of(ExtendedSocketOptions.TCP_KEEPIDLE, ExtendedSocketOptions.TCP_KEEPINTERVAL)) {
                if (supportedOptions().contains(option)) {
                    setOption(option, KEEP_ALIVE_SECONDS);
                }
            }
            setKeepAlive(true);
        }

        @Override
        public InputStream getInputStream() throws IOException {
            return new ProxyInputStream(super.getInputStream()) {
                @Override
                protected void beforeRead(int length) throws IOException {
                    if (rowWasTooLong()) {
                        throw new IOException("the row is too long");
                    }
                    beforeRead.run();
                }

                @Override
                protected void afterRead(int count) {
                    rowAllowance -= Math.max(0, count);
                    onBytesRead.accept(Math.max(0, count));
                }
            };
        }
    }
}
