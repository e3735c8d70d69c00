package io.micakv.server.internal.memcached;

import io.micakv.server.internal.stats.Counters;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * memcached's authentication: SASL PLAIN, or as text a {@code set} whose data is a user name, a space and the secret.
 */
final class Login {
    private static final int MAX_CREDENTIALS_BYTES = 8192;

    private final byte @Nullable [] secret;
    private final Counters<MemcachedCounter> counters;
    private boolean done;

    Login(byte @Nullable [] secret, Counters<MemcachedCounter> counters) {
        this.secret = secret;
        this.counters = counters;
        done = secret == null;
    }

    boolean isNeeded() {
        return secret != null;
    }

    boolean isDone() {
        return done;
    }

    /** Adds the reply to a line that came before the login, and returns the length of the credentials that follow. */
    int parse(Words words, CommandList commands) {
        commands.addReply(Lines.UNAUTHENTICATED);
        boolean attempt = words.count >= 5 && words.is(0, "set") && words.parseLength(4);
        return attempt && words.number <= MAX_CREDENTIALS_BYTES ? (int) words.number : TextSyntax.NO_DATA;
    }

    /** Returns the reply. Any user name will do. */
    byte[] check(byte[] credentials) {
        int space = new String(credentials, StandardCharsets.ISO_8859_1).indexOf(' ');
        if (space < 1 || space == credentials.length - 1) {
            return Lines.BAD_CREDENTIALS_FORMAT;
        }
        return admit(credentials, space + 1) ? Lines.STORED : Lines.AUTHENTICATION_FAILED;
    }

    /** The response is a name to act as, a user name and the password, with a zero byte between them (RFC 4616). */
    boolean checkPlain(byte[] response) {
        String text = new String(response, StandardCharsets.ISO_8859_1);
        int second = text.indexOf(0, text.indexOf(0) + 1);
        return admit(response, second < 0 ? response.length : second + 1);
    }

    private boolean admit(byte[] credentials, int passwordAt) {
        done = MessageDigest.isEqual(Arrays.copyOfRange(credentials, passwordAt, credentials.length), secret);
        counters.increment(MemcachedCounter.AUTH_CMDS);
        counters.add(MemcachedCounter.AUTH_ERRORS, done ? 0 : 1);
        return done;
    }
}
