package dev.sliced.engine;

import static java.util.Objects.requireNonNull;

import dev.sliced.catalog.Catalog;
import dev.sliced.slice.Gate;
import dev.sliced.slice.Ledger;
import dev.sliced.slice.Report;
import dev.sliced.window.DateTimes;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.stereotype.Component;

/** Commits what the workers report, many reports to a transaction, and keeps them for as long as the database is away. */
@Component
final class Recorder implements Duty {
    private static final int MOST_AT_ONCE = 500;
    private static final Duration UNHURRIED = Duration.ofMillis(250);

    private record Entry(Report report, Runnable whenCommitted, Runnable whenFenced) {}

    private final Queue<Entry> inbox = new ConcurrentLinkedQueue<>();
    /** That a batch is deleted holds nothing up, so those reports gather here and stay out of the others' way. */
    private final Queue<Entry> closings = new ConcurrentLinkedQueue<>();

    private volatile Instant closingsDue = Instant.EPOCH;
    private final Map<Long, Deque<Entry>> byFactory = new ConcurrentHashMap<>();
    private final Catalog catalog;
    private final Ledger ledger;
    private final Duties duties;
    private final Clock clock;
    private final AtomicInteger unwritten = new AtomicInteger();

    Recorder(Catalog catalog, Ledger ledger, Duties duties, Clock clock) {
        this.catalog = catalog;
        this.ledger = ledger;
        this.duties = duties;
        this.clock = clock;
    }

    /** The callbacks run in the recorder's own job, so they must not block. */
    void record(Report report, Runnable whenCommitted, Runnable whenFenced) {
        unwritten.incrementAndGet();
        boolean closing = report.kind() == Report.Kind.CLOSED;
        (closing ? closings : inbox).add(new Entry(report, whenCommitted, whenFenced));
        duties.wakeAt(Name.RECORD, closing ? DateTimes.later(clock.instant(), closingsDue) : clock.instant());
    }

    /** Hurries what is unwritten, and returns whether nothing is. */
    boolean flush() {
        closingsDue = Instant.EPOCH;
        duties.wake(Name.RECORD);
        return unwritten.get() == 0;
    }

    @Override
    public Name name() {
        return Name.RECORD;
    }

    @Override
    public Optional<Instant> pass() {
        take(inbox);
        if (!closings.isEmpty() && !clock.instant().isBefore(closingsDue)) {
            closingsDue = clock.instant().plus(UNHURRIED);
            take(closings);
        }
        Duties.forEach(List.copyOf(byFactory.keySet()), this::write);
        return byFactory.isEmpty()
                ? Optional.of(closingsDue).filter(due -> !closings.isEmpty())
                : Optional.of(clock.instant());
    }

    private void take(Queue<Entry> queue) {
        for (Entry entry; (entry = queue.poll()) != null; ) {
            byFactory
                    .computeIfAbsent(entry.report().run().factoryId(), id -> new ArrayDeque<>())
                    .add(entry);
        }
    }

    private void write(long factoryId) {
        Deque<Entry> queue = requireNonNull(byFactory.get(factoryId));
        List<Entry> entries = queue.stream().limit(MOST_AT_ONCE).toList();
        Map<List<Object>, Report> latest = new LinkedHashMap<>();
        entries.forEach(entry -> latest.merge(
                List.of(entry.report().run().id(), entry.report().leaseId()), entry.report(), Report::followedBy));
        // Only one row at a time may be written without the lock, or two writers could deadlock.
        Report first = entries.get(0).report();
        Optional<Ledger.Receipt> receipt = entries.size() == 1 && ledger.note(first)
                ? Optional.of(new Ledger.Receipt(Map.of(first.run().id(), first.leaseId()), false, Set.of()))
                : catalog.locked(factoryId, factory -> ledger.record(factory, latest.values()));
        receipt.ifPresent(written -> wake(factoryId, written, latest.values()));
        for (Entry entry : entries) {
            queue.remove();
            unwritten.decrementAndGet();
            (receipt.isEmpty() || receipt.get().fenced(entry.report()) ? entry.whenFenced() : entry.whenCommitted())
                    .run();
        }
        if (queue.isEmpty()) {
            byFactory.remove(factoryId);
        }
    }

    private void wake(long factoryId, Ledger.Receipt receipt, Collection<Report> reports) {
        if (receipt.freedSlots()) {
            duties.dispatch(factoryId);
        }
        if (receipt.gates().contains(Gate.TIME)) {
            duties.wake(Name.PLAN);
        }
        if (receipt.gates().contains(Gate.CHECK)) {
            duties.wake(Name.SENSE);
        }
        reports.stream()
                .map(Report::outage)
                .filter(Objects::nonNull)
                .forEach(outage -> duties.wakeAt(Name.PROBE, outage.probeAt()));
    }
}
