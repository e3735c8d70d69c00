package io.micakv.cluster.internal.planning;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a live node says of itself, in its ephemeral znode. All but {@code member} and {@code items} is about one epoch.
 *
 * @param settled the replicas have all that it wrote under earlier epochs, and it has emptied the slots that it adopts
 * @param filled each node that is to get a copy of its slots has one and gets every write, or has been skipped
 * @param unfilled the members, by index, that have been skipped
 * @param failed the boot ids of the nodes that do not take its writes
 * @param level the highest level of map that it can follow; a node that does not say has 0
 * @param followed the epoch of the last map that it has saved
 * @param relayed the other holders of its slots in failover have the last batch that it got from their old primary
 * @param relayFailed it cannot bring that about
 * @param failing its disk has not taken writes for a session timeout
 * @param refusing it has followed a map from which the stored one does not come
 * @param suspects the boot ids of the nodes that it will count as failed under the next map
 * @param copies its encoded {@link Copies}, while a slot is vacant
 */
@SuppressWarnings("ArrayRecordComponent")
public record Report(
        Member member,
        int epoch,
        boolean settled,
        boolean filled,
        List<Integer> unfilled,
        List<Long> failed,
        int percent,
        long items,
        int level,
        int followed,
        boolean relayed,
        boolean relayFailed,
        boolean failing,
        boolean refusing,
        List<Long> suspects,
        byte @Nullable [] copies) {
    private static final ObjectMapper JSON =
            new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

    public Report {
        // The JSON of a node of level 1 has no such field.
        suspects = Objects.requireNonNullElse(suspects, List.of());
    }

    /** The report of a node of level 1. */
    public Report(
            Member member,
            int epoch,
            boolean settled,
            boolean filled,
            List<Integer> unfilled,
            List<Long> failed,
            int percent,
            long items) {
        this(
                member, epoch, settled, filled, unfilled, failed, percent, items, 1, 0, false, false, false, false,
                List.of(), null);
    }

    public static Report decode(byte[] bytes) throws IOException {
        return JSON.readValue(bytes, Report.class);
    }

    public byte[] encode() throws IOException {
        return JSON.writeValueAsBytes(this);
    }

    public boolean isOf(Member known) {
        return member.name().equals(known.name()) && member.dataId() == known.dataId();
    }
}
