package io.micakv.server.internal.frame;

import java.security.SecureRandom;
import java.util.concurrent.atomic.AtomicLong;

/** What tells this run of a server from every other, and the session ids that it has issued. For any thread. */
public final class Boot {
    private static final int COOKIE_KEY_BYTES = 32;

    public final long id;

    final byte[] cookieKey = new byte[COOKIE_KEY_BYTES];

    private final AtomicLong lastSession = new AtomicLong();

    public Boot() {
        SecureRandom random = new SecureRandom();
        id = random.nextLong();
        random.nextBytes(cookieKey);
    }

    public long lastSession() {
        return lastSession.get();
    }

    long newSession() {
        return lastSession.incrementAndGet();
    }

    boolean hasIssued(long session) {
        return session > 0 && session <= lastSession.get();
    }
}
