package io.micakv.cluster.internal.peer;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.SecureRandom;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * A TCP connection to a node's peer port, which carries one request and its answer at a time. Each side first proves
 * that it has the secret, without sending it.
 */
public final class PeerSocket implements Closeable {
    public static final int REPLICATE = 1;
    public static final int PROBE = 2;
    public static final int FORWARD = 3;
    public static final int STATUS = 4;
    public static final int REMOVE = 5;

    // Revision 2. A node of revision 1 refuses these.
    public static final int REPLICATE_AT = 6;
    public static final int RELAY = 7;
    public static final int PROBE_AT = 8;
    public static final int DIGESTS = 9;
    public static final int KEYS = 10;
    public static final int FILLED = 11;
    public static final int PROMISE = 12;
    public static final int MAP = 13;
    public static final int ASSESS = 14;
    public static final int ACCEPT_LOSS = 15;
    public static final int STOP = 16;
    public static final int REBUILD = 17;
    public static final int BACKUP_OPEN = 18;
    public static final int BACKUP_READ = 19;

    /** The kind of an answer. Any other is a failure, with its cause as text. */
    static final int DONE = 0;

    static final int FAILED = 0xFF;

    /** "mkp" and the version. */
    private static final int MAGIC = 0x6D6B7001;

    private static final int NONCE_BYTES = 16;
    private static final int MAX_MESSAGE_BYTES = 16 << 20;
    static final int HANDSHAKE_MILLIS = 2000;
    private static final SecureRandom RANDOM = new SecureRandom();

    /** The other side has refused a request. */
    public static final class RefusedException extends IOException {
        private static final long serialVersionUID = 1;

        RefusedException(String message) {
            super(message);
        }
    }

    @SuppressWarnings("ArrayRecordComponent")
    record Message(int kind, byte[] body) {}

    private final Socket socket;
    private final DataInputStream in;
    private final DataOutputStream out;

    /** Closes the socket if it throws. */
    PeerSocket(Socket socket, byte @Nullable [] secret, boolean accepted, int timeoutMillis) throws IOException {
        this.socket = socket;
        try {
            socket.setTcpNoDelay(true);
            socket.setKeepAlive(true);
            socket.setSoTimeout(HANDSHAKE_MILLIS);
            in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
            out = new DataOutputStream(new BufferedOutputStream(socket.getOutputStream()));
            handshake(secret == null ? new byte[1] : secret, accepted);
            socket.setSoTimeout(timeoutMillis);
        } catch (IOException e) {
            socket.close();
            throw e;
        }
    }

    /** Throws {@link ConnectException} for any failure, since no request has been sent. */
    public static PeerSocket connect(String host, int port, byte @Nullable [] secret, int timeoutMillis)
            throws ConnectException {
        try {
            Socket socket = new Socket();
            socket.connect(new InetSocketAddress(host, port), HANDSHAKE_MILLIS);
            return new PeerSocket(socket, secret, false, timeoutMillis);
        } catch (IOException e) {
            throw new ConnectException("peer port " + port + " of " + host + ": " + e.getMessage());
        }
    }

    public static byte[] proof(byte[] secret, String purpose, byte[] nonces) {
        try {
            Mac mac = Mac.getInstance("HmacSHA256");
            mac.init(new SecretKeySpec(secret, "HmacSHA256"));
            mac.update(purpose.getBytes(US_ASCII));
            return mac.doFinal(nonces);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("this Java runtime lacks HMAC-SHA-256", e);
        }
    }

    public byte[] exchange(int kind, byte[] body) throws IOException {
        send(kind, body);
        Message answer = receive();
        if (answer.kind != DONE) {
            throw new RefusedException(new String(answer.body, UTF_8));
        }
        return answer.body;
    }

    void send(int kind, byte[] body) throws IOException {
        out.writeByte(kind);
        out.writeInt(body.length);
        out.write(body);
        out.flush();
    }

    Message receive() throws IOException {
        int kind = in.readUnsignedByte();
        int length = in.readInt();
        if (length < 0 || length > MAX_MESSAGE_BYTES) {
            throw new IOException("a message cannot have " + length + " bytes");
        }
        byte[] body = new byte[length];
        in.readFully(body);
        return new Message(kind, body);
    }

    @Override
    public void close() {
        try {
            socket.close();
        } catch (IOException e) {
            LoggerFactory.getLogger(PeerSocket.class).debug("closing a socket failed", e);
        }
    }

    private void handshake(byte[] secret, boolean accepted) throws IOException {
        byte[] nonces = new byte[2 * NONCE_BYTES];
        RANDOM.nextBytes(nonces);
        out.writeInt(MAGIC);
        out.write(nonces, accepted ? 0 : NONCE_BYTES, NONCE_BYTES);
        out.flush();
        if (in.readInt() != MAGIC) {
            throw new IOException("it is no mica node of this protocol version");
        }
        in.readFully(nonces, accepted ? NONCE_BYTES : 0, NONCE_BYTES);
        // The caller goes first, so a stranger gets nothing to test guesses against.
        if (!accepted) {
            out.write(proof(secret, "caller", nonces));
            out.flush();
        }
        byte[] expected = proof(secret, accepted ? "caller" : "node", nonces);
        if (!MessageDigest.isEqual(expected, in.readNBytes(expected.length))) {
            throw new IOException("the secrets differ");
        }
        if (accepted) {
            out.write(proof(secret, "node", nonces));
            out.flush();
        }
    }
}
