package io.micakv.client.internal.flow;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.client.internal.call.Call;
import io.micakv.protocol.internal.Limits;
import io.micakv.protocol.internal.Opcode;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class WriteOrderTest {
    private final WriteOrder order = new WriteOrder();

    @Test
    void aRequestFollowsOnlyTheLastUnconfirmedWriteToItsKey() {
        Call first = assign(Opcode.PUT, 1);
        Call second = assign(Opcode.PUT, 1);
        assertThat(second.predecessor).isEqualTo(first.sequence);
        assertThat(assign(Opcode.GET, 2).predecessor).isZero();
        order.settle(first, true);
        assertThat(assign(Opcode.GET, 1).predecessor).isEqualTo(second.sequence);
        order.settle(second, true);
        assertThat(assign(Opcode.GET, 1).predecessor).isZero();
    }

    @Test
    void anAbandonedWriteIsFollowedUntilTheFloorHasPassedIt() {
        Call older = assign(Opcode.PUT, 1);
        order.settle(assign(Opcode.PUT, 2), false);
        Call read = assign(Opcode.GET, 2);
        assertThat(order.followsWrite(read)).isTrue();
        assertThat(order.awaitsPredecessor(read)).isFalse();
        order.settle(older, true);
        assertThat(order.followsWrite(read)).isFalse();
    }

    @Test
    void oneLostWriteStopsFurtherWritesAWindowLaterButNoRead() {
        Call lost = assign(Opcode.PUT, 0);
        IntStream.range(1, Limits.SEQUENCE_WINDOW - 1).forEach(i -> order.settle(assign(Opcode.PUT, i), true));
        assertThat(order.hasRoomFor(call(Opcode.INCREMENT, 1)))
                .as("it needs nine numbers")
                .isFalse();
        assertThat(order.hasRoomFor(call(Opcode.PUT, 1))).isTrue();
        assign(Opcode.PUT, 1);
        assertThat(order.hasRoomFor(call(Opcode.PUT, 1))).isFalse();
        assertThat(order.hasRoomFor(call(Opcode.GET, 1))).isTrue();
        order.settle(lost, true);
        assertThat(order.hasRoomFor(call(Opcode.INCREMENT, 1))).isTrue();
    }

    @Property(tries = 20, seed = "1")
    void theFloorIsTheOldestPendingWrite(@ForAll long seed) {
        Random random = new Random(seed);
        WriteOrder numbers = new WriteOrder();
        List<Call> pending = new ArrayList<>();
        long next = 1;
        for (int step = 0; step < 5000; step++) {
            Call write = call(random.nextBoolean() ? Opcode.PUT : Opcode.INCREMENT, random.nextInt(8));
            if (numbers.hasRoomFor(write) && random.nextInt(5) < 3) {
                numbers.assign(write);
                assertThat(write.sequence).isEqualTo(next);
                next += Opcode.sequenceSpan(write.opcode);
                pending.add(write);
            } else if (!pending.isEmpty()) {
                numbers.settle(pending.remove(random.nextInt(pending.size())), random.nextBoolean());
            }
            assertThat(numbers.floor()).isEqualTo(pending.isEmpty() ? next : pending.get(0).sequence);
            assertThat(next - numbers.floor()).isLessThanOrEqualTo(Limits.SEQUENCE_WINDOW);
        }
    }

    private Call assign(int opcode, long hash) {
        Call call = call(opcode, hash);
        order.assign(call);
        return call;
    }

    private static Call call(int opcode, long hash) {
        Call call = new Call();
        call.opcode = opcode;
        call.hash = hash;
        return call;
    }
}
