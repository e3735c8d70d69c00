package io.micakv.protocol.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class FramePackerTest {
    private static final int MAX_FRAME = 1452;

    /** Cuts each GSO batch as the kernel would, and expects the entries back in order with only zeros around them. */
    @Property(seed = "7", tries = 300)
    void gsoBatchesCutIntoWholeFrames(
            @ForAll long seed,
            @ForAll boolean segmented,
            @ForAll boolean fullStride,
            @ForAll @IntRange(min = 1, max = 255) int batch) {
        Random random = new Random(seed);
        ByteBuffer buffer = Frame.allocate(FramePacker.MAX_GSO_BYTES);
        List<Integer> received = new ArrayList<>();
        FramePacker packer = new FramePacker(buffer, (offset, length, stride) -> {
            assertThat((length + stride - 1) / stride).isBetween(1, segmented ? 64 : 1);
            for (int at = 0; at < length; at += stride) {
                unpack(buffer, offset + at, Math.min(stride, length - at), batch, received);
            }
            return 0;
        });
        packer.configure(MAX_FRAME, batch, segmented);
        if (fullStride) {
            packer.preferFullStride();
        }
        int largest = 4 + random.nextInt(packer.maxEntryBytes() - 3);
        List<Integer> sizes = random.ints(1500, 4, largest + 1).boxed().toList();
        for (int size : sizes) {
            int at = packer.reserve(size);
            byte[] filler = new byte[size];
            Arrays.fill(filler, (byte) -1);
            buffer.put(at, filler).putInt(at, size);
            if (random.nextInt(500) == 0) {
                packer.endFrame();
            }
        }
        packer.endGsoBatch();
        assertThat(received).isEqualTo(sizes);
    }

    @Example
    void gsoBatchesOfFullFramesCanShareOneStride() {
        List<Integer> strides = new ArrayList<>();
        FramePacker packer = new FramePacker(Frame.allocate(FramePacker.MAX_GSO_BYTES), (offset, length, stride) -> {
            strides.add(stride);
            return 0;
        });
        packer.configure(MAX_FRAME, Frame.MAX_ENTRIES, true);
        packer.preferFullStride();
        for (int size : new int[] {32, 100, 130}) {
            for (int i = 0; i < 100; i++) {
                packer.reserve(size);
            }
            packer.endGsoBatch();
        }
        assertThat(strides).containsExactly(MAX_FRAME, MAX_FRAME, MAX_FRAME);
    }

    private static void unpack(ByteBuffer buffer, int start, int length, int batch, List<Integer> into) {
        Frame frame = new Frame();
        assertThat(frame.read(buffer, start, length)).isTrue();
        assertThat(frame.length).isEqualTo(length).isLessThanOrEqualTo(MAX_FRAME);
        assertThat(frame.count).isBetween(1, batch);
        int at = start + Frame.HEADER_BYTES;
        for (int i = 0; i < frame.count; i++) {
            into.add(buffer.getInt(at));
            at += buffer.getInt(at);
        }
        int padding = start + length - at;
        assertThat(buffer.slice(at, padding).equals(ByteBuffer.allocate(padding)))
                .isTrue();
    }
}
