package io.micakv.client.internal.endpoint;

import io.micakv.client.internal.call.TurnClock;
import io.micakv.client.internal.transport.LinkFactory;
import io.micakv.protocol.internal.BlockMac;
import io.micakv.protocol.internal.Frame;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * What all the hellos to one server share: a buffer, the key of the secret, and the way to links. On the I/O thread.
 */
final class HelloSender {
    final LinkFactory links;
    final TurnClock clock;

    private final @Nullable BlockMac proofs;
    private final ByteBuffer buffer = Frame.allocate(Frame.HEADER_BYTES);
    private final Frame hello = new Frame();

    HelloSender(LinkFactory links, TurnClock clock, byte @Nullable [] secret) {
        this.links = links;
        this.clock = clock;
        proofs = secret == null ? null : new BlockMac(secret);
        hello.kind = Frame.HELLO;
        hello.length = Frame.HEADER_BYTES;
    }

    /** The result is valid until the next call. */
    ByteBuffer encode(long nonce, long token, boolean probe) {
        hello.flags = probe ? Frame.PROBE : 0;
        hello.floor = nonce;
        hello.token = token;
        hello.write(buffer, 0);
        return buffer;
    }

    /** The token that answers the cookie in a refusal. */
    long tokenFor(Frame refusal) {
        return (refusal.flags & Frame.SECRET_REQUIRED) != 0 && proofs != null
                ? proofs.of(refusal.token, refusal.bootId)
                : refusal.token;
    }
}
