package io.micakv.engine.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.engine.internal.operation.ChangeListener;
import io.micakv.engine.internal.operation.Op;
import io.micakv.engine.internal.operation.Operations;
import io.micakv.engine.internal.operation.Write;
import io.micakv.engine.internal.table.Item;
import io.micakv.engine.internal.table.Key;
import io.micakv.engine.internal.table.Outcome;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@link Operations} reports to the journal and to replicas. */
class ChangeListenerTest implements ChangeListener {
    private final List<String> heard = new ArrayList<>();
    private boolean refusing;

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void eachWriteThatBeginsEndsWithExactlyOneReport(boolean lossy) {
        try (Rig rig = new Rig(TableKind.STORE, 1 << 20, 80)) {
            Operations operations = new Operations(rig.table, 0, this, lossy);
            assertThat(apply(rig, operations, Op.PUT)).containsExactly("begin", "stored 1");
            assertThat(apply(rig, operations, Op.APPEND)).containsExactly("begin", "stored 2");
            assertThat(apply(rig, operations, Op.ADD)).containsExactly("begin", "unchanged");
            assertThat(apply(rig, operations, Op.ANNOTATE)).isEmpty();
            assertThat(apply(rig, operations, Op.DELETE)).containsExactly("begin", "removed");
            assertThat(apply(rig, operations, Op.DELETE)).containsExactly("begin", lossy ? "removed" : "unchanged");
            assertThat(apply(rig, operations, Op.FLUSH)).containsExactly("begin", "cleared");
            refusing = true;
            assertThat(apply(rig, operations, Op.PUT)).containsExactly("begin");
            assertThat(rig.has("k")).isFalse();
        }
    }

    @Test
    void aRestoredItemIsNotReportedAndLaterVersionsAreGreater() {
        try (Rig rig = new Rig(TableKind.STORE, 1 << 20, 80)) {
            Operations operations = new Operations(rig.table, 0, this, false);
            Write write = rig.caller.write(Op.PUT, "k", Rig.EMPTY, Item.NEVER);
            write.item.version = (1L << 53) - 100;
            assertThat(operations.restore(write.key, write.item, 1)).isEqualTo(Outcome.OK);
            assertThat(heard).isEmpty();
            apply(rig, operations, Op.PUT);
            assertThat(operations.lastVersion()).isGreaterThan((1L << 53) - 100);
        }
    }

    private List<String> apply(Rig rig, Operations operations, Op op) {
        heard.clear();
        operations.apply(rig.caller.write(op, "k", new byte[1], Item.NEVER), 1, rig.caller.scratch);
        return heard;
    }

    @Override
    public boolean begin(@Nullable Key key) {
        heard.add("begin");
        return !refusing;
    }

    @Override
    public void stored(Key key, Item item) {
        heard.add("stored " + item.valueLength);
    }

    @Override
    public void removed(Key key) {
        heard.add("removed");
    }

    @Override
    public void clearedDatabase(int database) {
        throw new AssertionError(database);
    }

    @Override
    public void cleared() {
        heard.add("cleared");
    }

    @Override
    public void unchanged() {
        heard.add("unchanged");
    }
}
