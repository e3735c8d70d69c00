package io.micakv.client.internal.flow;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class StreamChoiceTest {
    private final StreamChoice choice = new StreamChoice();

    @Test
    void aFewLargeValuesChooseTheStreamAndManySmallOnesLeaveIt() {
        answer(3, 100_000);
        assertThat(choice.prefersStream()).isTrue();
        answer(100_000, 100_000);
        answer(10, 64);
        assertThat(choice.prefersStream()).isTrue();
        answer(300, 64);
        assertThat(choice.prefersStream()).isFalse();
    }

    @Test
    void aRareHugeValueLeavesTheSmallOnesInDatagrams() {
        for (int i = 0; i < 10; i++) {
            choice.onTooLarge();
            answer(1, 1 << 20);
            assertThat(choice.prefersStream()).isFalse();
            answer(1000, 64);
        }
    }

    private void answer(int requests, int bytesEach) {
        for (int i = 0; i < requests; i++) {
            choice.onAnswered(1, bytesEach);
        }
    }
}
