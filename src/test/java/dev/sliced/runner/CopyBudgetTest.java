package dev.sliced.runner;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class CopyBudgetTest {
    private final AtomicLong nanoTime = new AtomicLong();
    private final CopyBudget budget = new CopyBudget(/* processors= */ 2, nanoTime::get);

    @Test
    void copiesShareHalfOfTheProcessors() {
        assertThat(spendMillis(10)).hasMillis(10);
        assertThat(spendMillis(10)).hasMillis(20);
    }

    @Test
    void aCopyCatchesUpOnOnlyALittleOfALongWait() {
        passMillis(60_000);

        assertThat(spendMillis(50)).isZero();
        assertThat(spendMillis(10)).hasMillis(10);
    }

    @Test
    void copiesGiveWayForAMomentWhenAnotherRunStarts() {
        budget.giveWay();
        assertThat(spendMillis(10)).hasMillis(160);

        passMillis(200);
        assertThat(spendMillis(10)).isZero();
    }

    @Test
    void aLongBurstIsPaidAtTheUsualRateOnceGivingWayEnds() {
        budget.giveWay();

        // 200 ms pay off 12.5 ms.
        assertThat(spendMillis(2000)).isEqualTo(Duration.ofMillis(200 + 2000).minusNanos(12_500_000));
    }

    private Duration spendMillis(long millis) {
        return budget.spend(Duration.ofMillis(millis).toNanos());
    }

    private void passMillis(long millis) {
        nanoTime.addAndGet(Duration.ofMillis(millis).toNanos());
    }
}
