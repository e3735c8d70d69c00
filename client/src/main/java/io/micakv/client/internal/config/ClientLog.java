package io.micakv.client.internal.config;

import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one logger of the client. Applications configure it by this name, so the name must stay. */
public final class ClientLog {
    public static final Logger LOG = LoggerFactory.getLogger("io.micakv.client.MicaClient");

    private ClientLog() {}
}
