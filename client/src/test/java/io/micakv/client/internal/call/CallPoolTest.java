package io.micakv.client.internal.call;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CallPoolTest {
    private static final int MIB = 1 << 20;

    @Test
    void itNeverMakesMoreCallsThanItsCapacity() {
        CallPool pool = new CallPool(3);
        List<Call> calls = IntStream.range(0, 1000)
                .parallel()
                .mapToObj(i -> pool.acquire(0, false))
                .filter(Objects::nonNull)
                .toList();
        assertThat(calls).hasSize(3).doesNotHaveDuplicates();
        calls.forEach(pool::release);
        assertThat(Stream.generate(() -> pool.acquire(0, true)).limit(3)).containsExactlyInAnyOrderElementsOf(calls);
        assertThat(pool.acquire(0, true)).isNull();
    }

    @Test
    void otherThreadsGetTheSpareOnlyOnceItIsSharedAndWithoutItsCallback() {
        CallPool pool = new CallPool(1);
        Call call = pool.acquire(0, false);
        call.callback = (context, reply) -> {};
        pool.release(call);
        assertThat(pool.acquire(0, false)).isNull();
        pool.shareSpare();
        assertThat(pool.acquire(0, false)).isSameAs(call);
        assertThat(call.callback).isSameAs(Call.NO_CALLBACK);
    }

    @Test
    void anArrayOfAnyLargeSizeIsLongEnoughAndIsUsedAgain() {
        CallPool pool = new CallPool(2);
        for (int power = Call.MAX_KEPT_BYTES; power <= MIB; power *= 2) {
            for (int bytes : new int[] {power + 1, power + 250, Math.min(MIB, power + 257)}) {
                Call first = pool.acquire(bytes, true);
                byte[] array = first.data;
                assertThat(array.length).isGreaterThanOrEqualTo(bytes);
                pool.release(first);
                Call second = pool.acquire(bytes, true);
                assertThat(second.data == array).isTrue();
                pool.release(second);
            }
        }
    }

    @Test
    void largeCallsShareABudgetOfBytesThatSmallOnesDoNotNeed() {
        CallPool pool = new CallPool(100);
        List<Call> large = Stream.generate(() -> pool.acquire(MIB, true))
                .takeWhile(Objects::nonNull)
                .toList();
        assertThat(large).hasSize(64);
        assertThat(pool.acquire(Call.MAX_KEPT_BYTES, true)).isNotNull();
        Call ended = large.get(0);
        ended.setData(new byte[1], new byte[MIB - 1]);
        pool.release(ended);
        assertThat(ended.data).isEmpty();
        assertThat(pool.acquire(MIB, true)).isNotNull();
        assertThat(pool.acquire(MIB, true)).isNull();
    }
}
