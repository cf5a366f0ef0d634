package dev.sliced.jdbc;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.security.GeneralSecurityException;
import javax.net.SocketFactory;
import org.postgresql.ssl.WrappedFactory;

/** The classes that drivers make by name, through which they use a {@link Wire}. They are public only for that. */
public final class DriverHooks {
    private DriverHooks() {}

    public static final class Sockets extends SocketFactory {
        private final Wire wire = Wire.current();

        @Override
        public Socket createSocket() throws IOException {
            return wire.newSocket();
        }

        @Override
        public Socket createSocket(String host, int port) throws IOException {
            return connected(new InetSocketAddress(host, port));
        }

        @Override
        public Socket createSocket(InetAddress host, int port) throws IOException {
            return connected(new InetSocketAddress(host, port));
        }

        @Override
        public Socket createSocket(String host, int port, InetAddress localHost, int localPort) throws IOException {
            return createSocket(host, port);
        }

        @Override
        public Socket createSocket(InetAddress host, int port, InetAddress localHost, int localPort)
                throws IOException {
            return createSocket(host, port);
        }

        private Socket connected(InetSocketAddress target) throws IOException {
            Socket socket = createSocket();
            socket.connect(target);
            return socket;
        }
    }

    /** PostgreSQL's own factory would read keys and certificates from the home folder. */
    public static final class PostgresTls extends WrappedFactory {
        public PostgresTls() throws GeneralSecurityException {
            factory = Wire.current().trust.context().getSocketFactory();
        }
    }
}
