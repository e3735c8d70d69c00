package io.micakv.server.internal.frame;

import io.micakv.protocol.internal.BlockMac;
import io.micakv.server.internal.net.Peer;
import org.jspecify.annotations.Nullable;

/**
 * Proof that a sender receives at its address, and knows the secret if there is one. The cookie is a keyed function of
 * the address, and is sent only there. The token is the cookie, or with a secret, a function of the cookie keyed by the
 * secret. Nothing is stored about a sender. Each worker has its own.
 */
final class Tokens {
    private final BlockMac cookies;
    private final @Nullable BlockMac proofs;
    private final long bootId;
    private long cachedHigh;
    private long cachedLow;
    private long cookie;
    private long token;

    Tokens(Boot boot, byte @Nullable [] secret) {
        cookies = new BlockMac(boot.cookieKey);
        proofs = secret == null ? null : new BlockMac(secret);
        bootId = boot.id;
        compute();
    }

    boolean needSecret() {
        return proofs != null;
    }

    long cookieFor(Peer peer) {
        select(peer);
        return cookie;
    }

    long tokenFor(Peer peer) {
        select(peer);
        return token;
    }

    private void select(Peer peer) {
        if (peer.low() != cachedLow || peer.high() != cachedHigh) {
            cachedHigh = peer.high();
            cachedLow = peer.low();
            compute();
        }
    }

    private void compute() {
        cookie = cookies.of(cachedHigh, cachedLow);
        token = proofs == null ? cookie : proofs.of(cookie, bootId);
    }
}
