package io.micakv.server.internal.host;

import java.net.BindException;
import java.net.InetSocketAddress;

/** The error of a port that cannot be bound. */
public final class BindFailure {
    private BindFailure() {}

    /** One line that names the port and the cause. */
    public static BindException of(String protocol, InetSocketAddress address, Throwable cause) {
        String reason = String.valueOf(cause.getMessage()).replaceFirst("^.*: ", "");
        BindException failure = new BindException("cannot listen on %s port %d of %s: %s"
                .formatted(protocol, address.getPort(), address.getAddress().getHostAddress(), reason));
        failure.initCause(cause);
        return failure;
    }
}
