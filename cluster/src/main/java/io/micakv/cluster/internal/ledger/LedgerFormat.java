package io.micakv.cluster.internal.ledger;

import io.micakv.cluster.internal.planning.Copies;
import io.micakv.cluster.internal.planning.Trust;
import io.micakv.protocol.internal.ClusterMap;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;

/**
 * The file {@code copies}. Numbers are big-endian.
 *
 * <pre>
 *  0  CRC-32C of the rest u32
 *  4  format u32
 *  8  the cluster's seed u64
 * 16  the directory's id u64
 * 24  length of the map u32
 * 28  the map, and then a zlib stream with for each slot:
 *     trust u8, plus 0x80 if it is running | epoch i32 | round i64
 * </pre>
 */
final class LedgerFormat {
    static final int FORMAT = 1;

    private static final int FORMAT_AT = Integer.BYTES;
    private static final int SEED_AT = FORMAT_AT + Integer.BYTES;
    private static final int DATA_ID_AT = SEED_AT + Long.BYTES;
    private static final int MAP_LENGTH_AT = DATA_ID_AT + Long.BYTES;
    private static final int MAP_AT = MAP_LENGTH_AT + Integer.BYTES;
    private static final int SLOT_BYTES = 1 + Integer.BYTES + Long.BYTES;
    private static final int RUNNING = 0x80;

    /** By their numbers in the file. */
    private static final List<Trust> TRUSTS = List.of(Trust.NONE, Trust.DAMAGED, Trust.OLD, Trust.DISK);

    private LedgerFormat() {}

    static byte[] encode(Saved saved) throws IOException {
        byte[] map = saved.map().encode();
        byte[] slots = encodeSlots(saved);
        ByteBuffer out = ByteBuffer.allocate(MAP_AT + map.length + slots.length)
                .putInt(FORMAT_AT, FORMAT)
                .putLong(SEED_AT, saved.map().rules().seed())
                .putLong(DATA_ID_AT, saved.dataId())
                .putInt(MAP_LENGTH_AT, map.length)
                .put(MAP_AT, map)
                .put(MAP_AT + map.length, slots);
        return out.putInt(0, checksum(out.array())).array();
    }

    static Saved decode(byte[] bytes) throws IOException {
        ByteBuffer in = ByteBuffer.wrap(bytes);
        require(bytes.length >= MAP_AT && in.getInt(0) == checksum(bytes), "its checksum is wrong");
        if (in.getInt(FORMAT_AT) != FORMAT) {
            throw new IOException("the file 'copies' has format %d, and this release reads format %d; use a later one"
                    .formatted(in.getInt(FORMAT_AT), FORMAT));
        }
        int mapLength = in.getInt(MAP_LENGTH_AT);
        require(mapLength >= 0 && mapLength <= bytes.length - MAP_AT, "its map is cut short");
        byte[] encoded = new byte[mapLength];
        in.get(MAP_AT, encoded);
        ClusterMap map = ClusterMap.decode(encoded);
        try (InputStream slots =
                new InflaterInputStream(new ByteArrayInputStream(bytes, MAP_AT + mapLength, bytes.length))) {
            return decodeSlots(
                    map, in.getLong(DATA_ID_AT), ByteBuffer.wrap(slots.readNBytes(map.slots() * SLOT_BYTES)));
        }
    }

    private static byte[] encodeSlots(Saved saved) throws IOException {
        Copies copies = saved.copies();
        ByteBuffer slots = ByteBuffer.allocate(saved.map().slots() * SLOT_BYTES);
        for (int slot = 0; slot < saved.map().slots(); slot++) {
            slots.put((byte) (TRUSTS.indexOf(copies.trusts()[slot])
                            | (saved.running().get(slot) ? RUNNING : 0)))
                    .putInt(copies.epochs()[slot])
                    .putLong(copies.rounds()[slot]);
        }
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        // A new map waits for this.
        try (Deflater deflater = new Deflater(Deflater.BEST_SPEED);
                DeflaterOutputStream out = new DeflaterOutputStream(bytes, deflater, 1 << 16)) {
            out.write(slots.array());
        }
        return bytes.toByteArray();
    }

    private static Saved decodeSlots(ClusterMap map, long dataId, ByteBuffer slots) throws IOException {
        require(slots.remaining() == map.slots() * SLOT_BYTES, "some slots are missing");
        Copies copies = new Copies(new int[map.slots()], new long[map.slots()], new Trust[map.slots()]);
        BitSet running = new BitSet();
        for (int slot = 0; slot < map.slots(); slot++) {
            int head = Byte.toUnsignedInt(slots.get());
            require((head & ~RUNNING) < TRUSTS.size(), "a slot has an unknown trust");
            running.set(slot, (head & RUNNING) != 0);
            copies.trusts()[slot] = TRUSTS.get(head & ~RUNNING);
            copies.epochs()[slot] = slots.getInt();
            copies.rounds()[slot] = slots.getLong();
        }
        return new Saved(map, dataId, copies, running);
    }

    private static int checksum(byte[] bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes, FORMAT_AT, bytes.length - FORMAT_AT);
        return (int) crc.getValue();
    }

    private static void require(boolean condition, String problem) throws IOException {
        if (!condition) {
            throw new LedgerStore.DamagedException("the file 'copies' is damaged: " + problem);
        }
    }
}
