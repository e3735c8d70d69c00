package io.micakv.fuzz;

import java.io.IOException;
import java.util.List;

/** A parser under test. It throws if an input breaks it. */
public interface Target extends AutoCloseable {
    /** Sound inputs, from which the fuzzer starts. */
    List<byte[]> seeds() throws IOException;

    /** Returns whether the input was taken as sound. */
    boolean run(byte[] input) throws IOException;

    @Override
    default void close() throws IOException {}
}
