package io.micakv.server.internal.redis;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * What a connection has chosen. It belongs to whichever thread has its batch; {@code CLIENT LIST} only glances at it.
 */
final class Session {
    static final int MAX_WATCHED_KEYS = 1024;

    /** A watched key, with what its watch gave. */
    static final class Watch {
        final byte[] key;
        long token;

        Watch(byte[] key) {
            this.key = key;
        }
    }

    final long id;
    final long openedMillis;
    final List<Watch> watches = new ArrayList<>();
    final Set<ByteBuffer> watchedKeys = new HashSet<>();

    /** The first watch that has no token yet. */
    int firstNewWatch;

    /** A watch has failed, so nothing is known of its key. */
    boolean watchFailed;

    boolean authenticated;
    boolean closing;
    boolean resp3;
    int database;
    String localAddress = "";
    String remoteAddress = "";
    volatile String name = "";
    volatile String libraryName = "";
    volatile String libraryVersion = "";

    private int savedDatabase;
    private boolean savedResp3;
    private String savedName = "";

    Session(long id, long openedMillis, boolean authenticated) {
        this.id = id;
        this.openedMillis = openedMillis;
        this.authenticated = authenticated;
    }

    void unwatch() {
        watches.clear();
        watchedKeys.clear();
        watchFailed = false;
    }

    /** Before a transaction, whose commands change the session as soon as they are decoded. */
    void save() {
        savedDatabase = database;
        savedResp3 = resp3;
        savedName = name;
    }

    boolean hasChanged() {
        return database != savedDatabase || resp3 != savedResp3 || !name.equals(savedName);
    }

    void restore() {
        database = savedDatabase;
        resp3 = savedResp3;
        name = savedName;
    }
}
