package dev.sliced.api.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sliced.definition.Refusal;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.springframework.context.ApplicationListener;
import org.springframework.context.event.ContextClosedEvent;
import org.springframework.stereotype.Component;

/**
 * Serves long-polling and streaming calls. Their number is limited, so that other requests still find a thread, and
 * they end at shutdown.
 */
@Component
public final class LongCalls implements ApplicationListener<ContextClosedEvent> {
    private static final int MOST_OPEN_CALLS = 64;

    /** One poll. Returns whether the wait is over. */
    public interface Step {
        boolean done() throws IOException;
    }

    private final Semaphore permits = new Semaphore(MOST_OPEN_CALLS);
    private final CountDownLatch closing = new CountDownLatch(1);

    /**
     * Repeats the step until it is done. Returns false if the time ran out, the caller disconnected, or the service is
     * stopping.
     */
    public boolean repeat(Duration limit, Duration pause, Step step) throws IOException {
        if (!permits.tryAcquire()) {
            throw new Refusal(
                    Refusal.Reason.BUSY,
                    "TooManyWaiting",
                    MOST_OPEN_CALLS + " calls are already waiting or following. Try again.");
        }
        try {
            long end = System.nanoTime() + limit.toNanos();
            while (!step.done()) {
                long left = end - System.nanoTime();
                if (left <= 0
                        || ClientDisconnects.callerIsGone(Links.request())
                        || closing.await(Math.min(left, pause.toNanos()), TimeUnit.NANOSECONDS)) {
                    return false;
                }
            }
            return true;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return false;
        } finally {
            permits.release();
        }
    }

    /** Writes text and flushes it, asking proxies not to buffer it. */
    public static void send(HttpServletResponse response, String text) throws IOException {
        if (!response.isCommitted()) {
            response.setContentType(Formats.TEXT.toString());
            response.setHeader("X-Accel-Buffering", "no");
        }
        response.getOutputStream().write(text.getBytes(UTF_8));
        response.flushBuffer();
    }

    @Override
    public void onApplicationEvent(ContextClosedEvent event) {
        closing.countDown();
    }
}
