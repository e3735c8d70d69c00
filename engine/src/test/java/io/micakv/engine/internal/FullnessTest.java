package io.micakv.engine.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.table.Outcome;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class FullnessTest {
    @ParameterizedTest
    @EnumSource(names = ".*STORE.*", mode = EnumSource.Mode.MATCH_ALL)
    void aStoreIsOverNineTenthsFullWellBeforeItRefusesAndEmptyAgainAfterItsKeysGo(TableKind kind) {
        try (Rig rig = new Rig(kind, 1 << 20, 80)) {
            int keys = 0;
            int overLimit = 0;
            for (; rig.put("k" + keys, 300) == Outcome.OK; keys++) {
                overLimit += rig.table.fullness() > 0.9 ? 1 : 0;
            }
            assertThat(overLimit).isBetween(keys / 20, keys / 6);

            IntStream.range(0, keys).forEach(i -> rig.apply(Op.DELETE, "k" + i, ""));
            assertThat(rig.table.fullness()).isLessThan(0.3);
        }
    }
}
