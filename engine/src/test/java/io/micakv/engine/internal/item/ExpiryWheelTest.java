package io.micakv.engine.internal.item;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.table.Item;
import org.junit.jupiter.api.Test;

class ExpiryWheelTest {
    private final ExpiryWheel wheel = new ExpiryWheel();

    @Test
    void bytesComeDueAndGoWithTheirItems() {
        wheel.add(1000, 10);
        wheel.add(5000, 200);
        wheel.add(Item.NEVER, 3000);
        assertThat(wheel.dueBytes(500)).isZero();
        assertThat(wheel.dueBytes(1000)).isEqualTo(10);
        assertThat(wheel.dueBytes(9000)).isEqualTo(210);
        wheel.add(5000, -200);
        assertThat(wheel.dueBytes(9000)).isEqualTo(10);
    }

    @Test
    void anItemOfALaterTurnIsAFalseAlarmOnlyUntilTheNextSweep() {
        wheel.add(1000 + 2048 * 256, 10);
        assertThat(wheel.dueBytes(2000)).isEqualTo(10);
        wheel.sweptUpTo(2000);
        assertThat(wheel.dueBytes(3000)).isZero();
        assertThat(wheel.dueBytes(1000 + 2048 * 256)).isEqualTo(10);
    }

    @Test
    void anItemThatIsWrittenWithATimeLongPastIsDue() {
        wheel.sweptUpTo(10_000_000);
        wheel.add(7, 10);
        assertThat(wheel.dueBytes(10_000_000)).isEqualTo(10);
    }
}
