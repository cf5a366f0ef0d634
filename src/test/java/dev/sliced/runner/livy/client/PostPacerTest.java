package dev.sliced.runner.livy.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PostPacerTest {
    private final PostPacer pacer = new PostPacer(16);
    private final Deque<PostPacer.Turn> underWay = new ArrayDeque<>();

    /** Sends as fast as the pacer allows to a Livy that at once fails any POST beyond its capacity. Returns the failures. */
    private int send(int accepted, int capacity) throws InterruptedException {
        int failures = 0;
        for (int i = 0; i < accepted; i++) {
            for (Optional<PostPacer.Turn> turn = pacer.await(() -> false);
                    turn.isPresent();
                    turn = pacer.await(() -> false)) {
                if (underWay.size() < capacity) {
                    underWay.add(turn.get());
                } else {
                    failures++;
                    pacer.end(turn.get(), PostPacer.Result.OVERLOADED);
                }
            }
            pacer.end(underWay.remove(), PostPacer.Result.ACCEPTED);
        }
        return failures;
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 5, 12})
    void itSettlesAtTheCapacityAndFailsEverLess(int capacity) throws InterruptedException {
        assertThat(send(200, capacity)).isBetween(1, 5);
        assertThat(send(1000, capacity)).isBetween(1, 10);
        assertThat(pacer.limit()).isBetween(capacity, capacity + 1);
    }

    @Test
    void aHealthyLivyGetsTheFullNumberSoon() throws InterruptedException {
        assertThat(send(12, 100)).isZero();
        assertThat(pacer.limit()).isEqualTo(16);
    }

    @Test
    void itSpeedsUpAgainOnceLivyTakesMore() throws InterruptedException {
        send(200, 5);

        assertThat(send(250, 100)).isZero();
        assertThat(pacer.limit()).isEqualTo(16);
    }

    @Test
    void aPostThatFailsAloneSaysNothingAboutLoad() throws InterruptedException {
        pacer.end(pacer.await(() -> true).orElseThrow(), PostPacer.Result.OVERLOADED);

        assertThat(pacer.limit()).isEqualTo(4);
    }

    @Test
    void postsThatHangDoNotHoldTheOthersToTheFirstFew() throws InterruptedException {
        for (int i = 0; i < 4; i++) {
            pacer.await(() -> true);
        }

        assertThat(pacer.await(() -> true)).hasValue(new PostPacer.Turn(5));
    }
}
