package io.micakv.client;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Array;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * {@code sendmmsg} and {@code recvmmsg}, which Netty keeps to its channels. The library is compiled for Java 17, so it
 * reaches the foreign function API of Java 22 by reflection. An instance is for one thread at a time.
 */
final class BurstCalls {
    private static final int FIRST_JAVA_VERSION = 22;
    private static final int MSG_DONTWAIT = 0x40;
    private static final @Nullable MethodHandle SEND = find("sendmmsg", "INT", "LONG", "INT", "INT");
    private static final @Nullable MethodHandle RECEIVE = find("recvmmsg", "INT", "LONG", "INT", "INT", "LONG");

    /** On Linux the linker's captured state is errno alone. */
    private final ByteBuffer errno = ByteBuffer.allocateDirect(Long.BYTES).order(ByteOrder.nativeOrder());

    private final Object errnoSegment;

    BurstCalls() {
        try {
            errnoSegment =
                    foreign("MemorySegment").getMethod("ofBuffer", Buffer.class).invoke(null, errno);
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Only to be asked where Netty's epoll works. */
    static boolean areAvailable() {
        return SEND != null && RECEIVE != null;
    }

    /** Returns how many messages were sent, or errno with a minus. */
    int send(int fd, long headers, int count) {
        try {
            return result(
                    (int) Objects.requireNonNull(SEND).invokeExact(errnoSegment, fd, headers, count, MSG_DONTWAIT));
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    /** Returns how many messages came, or errno with a minus. */
    int receive(int fd, long headers, int count) {
        try {
            return result((int)
                    Objects.requireNonNull(RECEIVE).invokeExact(errnoSegment, fd, headers, count, MSG_DONTWAIT, 0L));
        } catch (Throwable e) {
            throw new IllegalStateException(e);
        }
    }

    private int result(int returned) {
        return returned < 0 ? -errno.getInt(0) : returned;
    }

    private static @Nullable MethodHandle find(String function, String... parameters) {
        try {
            return Runtime.version().feature() >= FIRST_JAVA_VERSION && mayCallNativeCode()
                    ? link(function, parameters)
                    : null;
        } catch (Throwable e) {
            LoggerFactory.getLogger(MicaClient.class).debug("{} is out of reach", function, e);
            return null;
        }
    }

    /** Asked first, so that the library causes no warning of its own. */
    private static boolean mayCallNativeCode() throws ReflectiveOperationException {
        return (boolean) Module.class.getMethod("isNativeAccessEnabled").invoke(BurstCalls.class.getModule());
    }

    private static MethodHandle link(String function, String[] parameters) throws Throwable {
        Class<?> linkers = foreign("Linker");
        Class<?> layouts = foreign("MemoryLayout");
        Class<?> descriptors = foreign("FunctionDescriptor");
        Class<?> options = foreign("Linker$Option");
        Object linker = linkers.getMethod("nativeLinker").invoke(null);
        Optional<?> address = (Optional<?>) foreign("SymbolLookup")
                .getMethod("find", String.class)
                .invoke(linkers.getMethod("defaultLookup").invoke(linker), function);
        Object parameterLayouts = Array.newInstance(layouts, parameters.length);
        for (int i = 0; i < parameters.length; i++) {
            Array.set(parameterLayouts, i, layout(parameters[i]));
        }
        Object descriptor =
                descriptors.getMethod("of", layouts, layouts.arrayType()).invoke(null, layout("INT"), parameterLayouts);
        Object keepErrno =
                options.getMethod("captureCallState", String[].class).invoke(null, (Object) new String[] {"errno"});
        MethodHandle call = (MethodHandle) MethodHandles.lookup()
                .findVirtual(
                        linkers,
                        "downcallHandle",
                        methodType(MethodHandle.class, foreign("MemorySegment"), descriptors, options.arrayType()))
                .invoke(linker, address.orElseThrow(), descriptor, keepErrno);
        return call.asType(call.type().changeParameterType(0, Object.class));
    }

    private static Object layout(String type) throws ReflectiveOperationException {
        return foreign("ValueLayout").getField("JAVA_" + type).get(null);
    }

    private static Class<?> foreign(String name) throws ClassNotFoundException {
        return Class.forName("java.lang.foreign." + name);
    }
}
