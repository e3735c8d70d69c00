package io.micakv.server.internal.codec;

import java.io.DataInputStream;
import java.io.DataOutput;
import java.io.IOException;
import java.net.SocketAddress;

/**
 * A TCP protocol. It turns bytes into commands, says what each does to its key, and renders the replies. It knows
 * nothing of workers, the order in which commands run, durability or other nodes: the pipeline sees to those for every
 * codec.
 *
 * @param <C> the codec's commands
 */
public interface Codec<C extends Command> {
    /** One thread's part of a codec. The pipeline calls it on that thread only. */
    interface Handler<C extends Command> {
        /** For a connection that has just opened, and whose input will be in this batch. */
        Decoder newDecoder(Batch<C> batch);

        /**
         * Runs a command and appends its reply. If the command has a key, the keyspace has selected it, and nobody else
         * touches that key before this returns.
         */
        void run(C command, Batch<C> batch, IoBuffer out);

        void countTraffic(int bytesRead, int bytesWritten);
    }

    /** One connection's parser. */
    interface Decoder {
        /**
         * Adds commands to the empty batch until it is full or the input runs out. Input may be discarded only by a
         * call that adds none, since commands point into it.
         */
        void decode();

        /** Whether the connection ends after the commands so far. */
        boolean isClosing();

        /** A connection that is not authenticated in time is closed. */
        boolean isAuthenticated();

        default void onOpen(SocketAddress local, SocketAddress remote) {}

        default void onClose() {}
    }

    /** Commands are reused, so this is called only while a connection's batch grows. */
    C newCommand();

    Handler<C> newHandler(Keyspace keyspace);

    /** The error reply. For any thread. */
    byte[] replyTo(Failure failure);

    /** The error reply to one command. For any thread. */
    default byte[] replyTo(C command, Failure failure) {
        return replyTo(failure);
    }

    /**
     * Serializes a command that has a key, or one of a group, so that {@link #read} can rebuild it in another process.
     * The first byte tells the codecs apart.
     */
    void write(C command, Batch<C> batch, DataOutput out) throws IOException;

    /** Adds one serialized command to a batch, or throws if the bytes are none. */
    void read(DataInputStream in, Batch<C> batch) throws IOException;
}
