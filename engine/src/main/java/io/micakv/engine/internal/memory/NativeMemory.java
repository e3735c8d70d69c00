package io.micakv.engine.internal.memory;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;

/**
 * Zeroed memory outside the heap. On Linux it is mapped, so that a page costs nothing until it is touched and lands on
 * the NUMA node of the thread that touches it first.
 */
@SuppressWarnings("restricted")
public final class NativeMemory implements AutoCloseable {
    private static final boolean LINUX = "Linux".equals(System.getProperty("os.name"));
    private static final long PAGE_BYTES = 4096;
    private static final long HUGE_PAGE_BYTES = 2 << 20;
    private static final int PROT_READ_WRITE = 0x3;
    private static final int MAP_PRIVATE_ANONYMOUS = 0x22;
    private static final int MADV_HUGEPAGE = 14;

    private final Arena arena = Arena.ofShared();
    private final MemorySegment segment;

    /** Throws {@link OutOfMemoryError} if the system refuses. */
    public NativeMemory(long bytes) {
        segment = LINUX ? map(bytes) : arena.allocate(bytes, PAGE_BYTES);
    }

    public MemorySegment segment() {
        return segment;
    }

    /** Asks for transparent huge pages, and returns whether the kernel took the advice. */
    public boolean adviseHugePages() {
        return LINUX && Libc.call(Libc.MADVISE, segment.address(), segment.byteSize(), MADV_HUGEPAGE) == 0;
    }

    /** Faults in every page, so that no request ever waits for one. */
    public static void touch(MemorySegment segment) {
        for (long at = 0; at < segment.byteSize(); at += PAGE_BYTES) {
            segment.set(JAVA_BYTE, at, (byte) 0);
        }
    }

    @Override
    public void close() {
        arena.close();
    }

    private MemorySegment map(long bytes) {
        long mappedBytes = bytes + HUGE_PAGE_BYTES;
        long start = Libc.call(Libc.MMAP, 0L, mappedBytes, PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, -1, 0L);
        if (start == -1) {
            throw new OutOfMemoryError("the system refused to map " + bytes + " bytes");
        }
        long aligned = (start + HUGE_PAGE_BYTES - 1) & -HUGE_PAGE_BYTES;
        return MemorySegment.ofAddress(aligned)
                .reinterpret(bytes, arena, _ -> Libc.call(Libc.MUNMAP, start, mappedBytes));
    }

    /** A class of its own, so that other systems never look the functions up. */
    private static final class Libc {
        static final MethodHandle MMAP =
                find("mmap", JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_INT, JAVA_INT, JAVA_INT, JAVA_LONG);
        static final MethodHandle MUNMAP = find("munmap", JAVA_INT, JAVA_LONG, JAVA_LONG);
        static final MethodHandle MADVISE = find("madvise", JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT);

        static MethodHandle find(String name, MemoryLayout result, MemoryLayout... parameters) {
            Linker linker = Linker.nativeLinker();
            return linker.downcallHandle(
                    linker.defaultLookup().findOrThrow(name), FunctionDescriptor.of(result, parameters));
        }

        static long call(MethodHandle function, Object... arguments) {
            try {
                return ((Number) function.invokeWithArguments(arguments)).longValue();
            } catch (Throwable e) {
                throw new IllegalStateException(e);
            }
        }
    }
}
