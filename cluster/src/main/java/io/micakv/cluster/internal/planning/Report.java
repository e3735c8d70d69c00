package io.micakv.cluster.internal.planning;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.micakv.protocol.internal.Member;
import java.io.IOException;
import java.util.List;

/**
 * What a live node says of itself, in its ephemeral znode. All but {@code member} and {@code items} is about one epoch.
 *
 * @param settled the replicas have all that it wrote under earlier epochs, and it has emptied the slots that it adopts
 * @param filled each node that is to get a copy of its slots has one and gets every write, or has been skipped
 * @param unfilled the members, by index, that have been skipped
 * @param failed the boot ids of the nodes that do not take its writes
 */
public record Report(
        Member member,
        int epoch,
        boolean settled,
        boolean filled,
        List<Integer> unfilled,
        List<Long> failed,
        int percent,
        long items) {
    private static final ObjectMapper JSON =
            new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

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
