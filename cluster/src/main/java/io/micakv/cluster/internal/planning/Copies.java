package io.micakv.cluster.internal.planning;

import io.micakv.protocol.internal.HashRing;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;

/**
 * What one node has of each slot: a stamp, which is the epoch and round up to which it has every acknowledged write,
 * and how far that can be trusted. No one changes the arrays.
 *
 * <p>Few stamps differ, so the encoding lists each once. It is a zlib stream, big-endian:
 *
 * <pre>
 * i32 stamps | each: u8 trust, i32 epoch, i64 round | i32 slots | each: u16 index of its stamp
 * </pre>
 */
@SuppressWarnings("ArrayRecordComponent")
public record Copies(int[] epochs, long[] rounds, Trust[] trusts) {
    private record Stamp(Trust trust, int epoch, long round) {}

    public byte[] encode() {
        Map<Stamp, Integer> stamps = new LinkedHashMap<>();
        int[] indexes = new int[trusts.length];
        Arrays.setAll(
                indexes,
                slot -> stamps.computeIfAbsent(
                        new Stamp(trusts[slot], epochs[slot], rounds[slot]), _ -> stamps.size()));
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (DataOutputStream out = new DataOutputStream(new BufferedOutputStream(new DeflaterOutputStream(bytes)))) {
            out.writeInt(stamps.size());
            for (Stamp stamp : stamps.keySet()) {
                out.writeByte(List.of(Trust.values()).indexOf(stamp.trust));
                out.writeInt(stamp.epoch);
                out.writeLong(stamp.round);
            }
            out.writeInt(indexes.length);
            for (int index : indexes) {
                out.writeShort(index);
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return bytes.toByteArray();
    }

    public static Copies decode(byte[] bytes) throws IOException {
        try (DataInputStream in = new DataInputStream(
                new BufferedInputStream(new InflaterInputStream(new ByteArrayInputStream(bytes))))) {
            Trust[] trusts = Trust.values();
            Stamp[] stamps = new Stamp[below(HashRing.SLOTS + 1, in.readInt())];
            for (int i = 0; i < stamps.length; i++) {
                stamps[i] = new Stamp(trusts[below(trusts.length, in.readByte())], in.readInt(), in.readLong());
            }
            int slots = below(HashRing.SLOTS + 1, in.readInt());
            Copies copies = new Copies(new int[slots], new long[slots], new Trust[slots]);
            for (int slot = 0; slot < slots; slot++) {
                Stamp stamp = stamps[below(stamps.length, in.readUnsignedShort())];
                copies.epochs[slot] = stamp.epoch;
                copies.rounds[slot] = stamp.round;
                copies.trusts[slot] = stamp.trust;
            }
            return copies;
        }
    }

    private static int below(int limit, int number) throws IOException {
        if (number < 0 || number >= limit) {
            throw new IOException("a node's list of its copies is unreadable");
        }
        return number;
    }
}
