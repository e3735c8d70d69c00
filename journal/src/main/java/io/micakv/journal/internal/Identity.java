package io.micakv.journal.internal;

import java.security.SecureRandom;

/** What all files of one data directory have in common: the hash seed, and a random id. */
public record Identity(long seed, long id) {
    public static Identity random() {
        SecureRandom random = new SecureRandom();
        return new Identity(random.nextLong(), random.nextLong());
    }
}
