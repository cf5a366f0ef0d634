package dev.sliced.outbound;

import static java.util.Objects.requireNonNullElse;

import com.sun.security.auth.module.Krb5LoginModule;
import java.nio.file.Path;
import java.security.PrivilegedActionException;
import java.security.PrivilegedExceptionAction;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KerberosTicket;
import javax.security.auth.login.LoginException;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSException;
import org.ietf.jgss.GSSManager;
import org.ietf.jgss.GSSName;
import org.ietf.jgss.Oid;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Signs in with SPNEGO, from a keytab. One login serves all threads, and each request gets a new token. The login is
 * renewed in the background once three quarters of its ticket's life are over.
 */
public final class KerberosLogin implements Credentials {
    private static final Logger log = LoggerFactory.getLogger(KerberosLogin.class);
    private static final String SPNEGO = "1.3.6.1.5.5.2";
    private static final Duration BETWEEN_LOGINS = Duration.ofSeconds(1);

    // Active Directory locks an account after a few logins with a wrong key.
    private static final Duration AFTER_A_REFUSAL = Duration.ofMinutes(15);

    // Java judges a ticket's end by this machine's clock, and not by the service's.
    private static final Clock THIS_MACHINE = Clock.systemUTC();

    // A call to the KDC cannot be cancelled, and can take minutes. So it runs on a thread that can be abandoned.
    private static final ExecutorService THREADS = Executors.newCachedThreadPool(work -> {
        Thread thread = new Thread(work, "kerberos");
        thread.setDaemon(true);
        return thread;
    });

    // Shared by all linked services and connection tests, since they use the same account.
    private static final Map<String, RefusedKey> REFUSED_BY_PRINCIPAL_AND_FILE = new ConcurrentHashMap<>();

    private record Session(Subject subject, Instant renewAt, Instant usableUntil) {}

    /** The KDC has refused the key in this version of the keytab. */
    private record RefusedKey(String keytabVersion, Instant until, String message) {}

    private final String principal;
    private final Supplier<Path> keytab;
    private final Duration limit;

    private @Nullable Session session;
    private @Nullable CompletableFuture<Session> login;
    private Instant lastLogin = Instant.EPOCH;

    private volatile String lastFailure = "";

    /**
     * {@code keytab} is asked at each login, so a replaced file takes effect. It may throw, with a message for the
     * user.
     */
    public KerberosLogin(String principal, Supplier<Path> keytab, Duration limit) {
        this.principal = principal;
        this.keytab = keytab;
        this.limit = limit;
    }

    @Override
    public Map<String, String> headersFor(String url) throws SignInFailure {
        String failure = Urls.authority(url) + ": Kerberos failed: ";
        try {
            byte[] token = session()
                    .thenApplyAsync(current -> token(current, Urls.host(url)), THREADS)
                    .get(limit.toMillis(), TimeUnit.MILLISECONDS);
            return Map.of("Authorization", "Negotiate " + Base64.getEncoder().encodeToString(token));
        } catch (ExecutionException e) {
            throw new SignInFailure(
                    failure + requireNonNullElse(e.getCause(), e).getMessage());
        } catch (TimeoutException e) {
            throw new SignInFailure(failure + "the KDC gave no answer within " + limit.toSeconds() + " s");
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new SignInFailure(failure + "the service is stopping");
        }
    }

    @Override
    public Optional<String> adviceOn(Answer refusal) {
        return KerberosAdvice.onRefusal(refusal, Urls.host(refusal.url()), principal);
    }

    /** At most one login is under way. While the old ticket lasts, no caller waits for it or sees it fail. */
    private synchronized CompletableFuture<Session> session() {
        Instant now = THIS_MACHINE.instant();
        boolean due = session == null || !now.isBefore(session.renewAt());
        boolean justTried = Duration.between(lastLogin, now).abs().compareTo(BETWEEN_LOGINS) < 0;
        if (login == null || (due && login.isDone() && !justTried)) {
            lastLogin = now;
            login = CompletableFuture.supplyAsync(this::logIn, THREADS);
        }
        return session != null && now.isBefore(session.usableUntil())
                ? CompletableFuture.completedFuture(session)
                : login;
    }

    private Session logIn() {
        Path file = keytab.get();
        String version = file + " " + file.toFile().lastModified();
        String account = principal + " " + file.getFileName();
        RefusedKey known = REFUSED_BY_PRINCIPAL_AND_FILE.get(account);
        if (known != null
                && known.keytabVersion().equals(version)
                && THIS_MACHINE.instant().isBefore(known.until())) {
            throw new IllegalStateException(known.message());
        }
        Subject subject = new Subject();
        Krb5LoginModule module = new Krb5LoginModule();
        module.initialize(
                subject,
                /* callbackHandler= */ null,
                Map.of(),
                Map.of(
                        "useKeyTab",
                        "true",
                        "keyTab",
                        file.toString(),
                        "principal",
                        principal,
                        "doNotPrompt",
                        "true",
                        "refreshKrb5Config",
                        "true"));
        try {
            module.login();
            module.commit();
        } catch (LoginException | IllegalArgumentException e) {
            String message = KerberosAdvice.onLogin(e, principal, file);
            if (KerberosAdvice.refusesKey(e)) {
                REFUSED_BY_PRINCIPAL_AND_FILE.put(
                        account, new RefusedKey(version, THIS_MACHINE.instant().plus(AFTER_A_REFUSAL), message));
            }
            // While the old ticket lasts, this is the only sign that an outage is coming.
            if (!message.equals(lastFailure)) {
                log.warn("The Kerberos login of {} failed: {}", principal, message);
            }
            lastFailure = message;
            throw new IllegalStateException(message, e);
        }
        lastFailure = "";
        Instant now = THIS_MACHINE.instant();
        KerberosTicket ticket =
                subject.getPrivateCredentials(KerberosTicket.class).iterator().next();
        Duration life = Duration.between(now, ticket.getEndTime().toInstant());
        Session fresh = new Session(
                subject,
                now.plus(life.multipliedBy(3).dividedBy(4)),
                now.plus(life.multipliedBy(9).dividedBy(10)));
        synchronized (this) {
            session = fresh;
        }
        return fresh;
    }

    private byte[] token(Session current, String host) {
        try {
            return Subject.doAs(current.subject(), (PrivilegedExceptionAction<byte[]>) () -> firstToken(host));
        } catch (PrivilegedActionException e) {
            if (!KerberosAdvice.lacksServer(e.getException())) {
                renewSoon(current);
            }
            throw new IllegalStateException(KerberosAdvice.onTicket(e.getException(), host), e);
        }
    }

    /** The KDC may have stopped honouring the ticket, as after a change of its own key. */
    private synchronized void renewSoon(Session doubted) {
        if (session != null && session.renewAt().equals(doubted.renewAt())) {
            session = new Session(doubted.subject(), Instant.EPOCH, doubted.usableUntil());
        }
    }

    /** The token is valid for this host alone, and lets it do nothing in the principal's name. */
    private static byte[] firstToken(String host) throws GSSException {
        GSSManager manager = GSSManager.getInstance();
        GSSName server = manager.createName("HTTP@" + host, GSSName.NT_HOSTBASED_SERVICE);
        GSSContext context =
                manager.createContext(server, new Oid(SPNEGO), /* myCred= */ null, GSSContext.DEFAULT_LIFETIME);
        try {
            context.requestCredDeleg(false);
            return context.initSecContext(new byte[0], 0, 0);
        } finally {
            context.dispose();
        }
    }
}
