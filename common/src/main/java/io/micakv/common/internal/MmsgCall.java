package io.micakv.common.internal;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Array;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.Optional;

/**
 * Links {@code sendmmsg} and {@code recvmmsg}, which Netty keeps to its channels. This module is compiled for Java 17,
 * so it reaches the foreign function API of Java 22 by reflection, and only while linking.
 *
 * <p>A handle takes a socket, the address of an array of {@link MmsgHeader} and their count. It never blocks, and
 * returns how many messages it moved, or -1. Keep it in a static final field, where the JIT compiler inlines it.
 * Linking takes the caller's lookup, so that it is the caller's module that needs native access.
 */
public enum MmsgCall {
    SENDMMSG,
    RECVMMSG;

    private static final int FIRST_JAVA_VERSION = 22;
    private static final int MSG_DONTWAIT = 0x40;
    private static final long NO_TIMEOUT = 0;

    /** Whether a module can link on this JVM without causing a warning. */
    public static boolean isAllowedFor(Module module) {
        try {
            return Runtime.version().feature() >= FIRST_JAVA_VERSION
                    && (boolean) Module.class.getMethod("isNativeAccessEnabled").invoke(module);
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Returns the {@code MemorySegment} of a direct buffer, for a handle from {@link #linkWithErrno}. */
    public static Object segmentOf(ByteBuffer buffer) {
        try {
            return foreign("MemorySegment").getMethod("ofBuffer", Buffer.class).invoke(null, buffer);
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Returns a handle {@code (int, long, int)int} that skips the thread's transition to native code. */
    public MethodHandle linkCritical(MethodHandles.Lookup caller) {
        return link(caller, "critical", boolean.class, false);
    }

    /** Returns a handle {@code (Object, int, long, int)int} that leaves errno in its first argument, a segment. */
    public MethodHandle linkWithErrno(MethodHandles.Lookup caller) {
        MethodHandle call = link(caller, "captureCallState", String[].class, new String[] {"errno"});
        return call.asType(call.type().changeParameterType(0, Object.class));
    }

    private <T> MethodHandle link(MethodHandles.Lookup caller, String option, Class<T> parameter, T argument) {
        String function = name().toLowerCase(Locale.ROOT);
        try {
            Class<?> linkers = foreign("Linker");
            Class<?> options = foreign("Linker$Option");
            Object linker = linkers.getMethod("nativeLinker").invoke(null);
            Optional<?> address = (Optional<?>) foreign("SymbolLookup")
                    .getMethod("find", String.class)
                    .invoke(linkers.getMethod("defaultLookup").invoke(linker), function);
            MethodHandle downcallHandle = caller.findVirtual(
                    linkers,
                    "downcallHandle",
                    methodType(
                            MethodHandle.class,
                            foreign("MemorySegment"),
                            foreign("FunctionDescriptor"),
                            options.arrayType()));
            MethodHandle call = (MethodHandle) downcallHandle.invoke(
                    linker,
                    address.orElseThrow(),
                    descriptor(),
                    options.getMethod(option, parameter).invoke(null, argument));
            int last = call.type().parameterCount() - 1;
            return this == SENDMMSG
                    ? MethodHandles.insertArguments(call, last, MSG_DONTWAIT)
                    : MethodHandles.insertArguments(call, last - 1, MSG_DONTWAIT, NO_TIMEOUT);
        } catch (Throwable e) {
            throw new IllegalStateException("cannot link " + function, e);
        }
    }

    /** Socket, headers, count and flags; {@code recvmmsg} also takes a pointer to a timeout. */
    private Object descriptor() throws ReflectiveOperationException {
        String[] parameters = (this == SENDMMSG ? "INT LONG INT INT" : "INT LONG INT INT LONG").split(" ", -1);
        Class<?> layouts = foreign("MemoryLayout");
        Object parameterLayouts = Array.newInstance(layouts, parameters.length);
        for (int i = 0; i < parameters.length; i++) {
            Array.set(parameterLayouts, i, layout(parameters[i]));
        }
        return foreign("FunctionDescriptor")
                .getMethod("of", layouts, layouts.arrayType())
                .invoke(null, layout("INT"), parameterLayouts);
    }

    private static Object layout(String type) throws ReflectiveOperationException {
        return foreign("ValueLayout").getField("JAVA_" + type).get(null);
    }

    private static Class<?> foreign(String name) throws ClassNotFoundException {
        return Class.forName("java.lang.foreign." + name);
    }
}
