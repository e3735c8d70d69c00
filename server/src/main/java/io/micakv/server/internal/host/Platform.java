package io.micakv.server.internal.host;

import io.micakv.journal.internal.Disk;
import io.micakv.journal.internal.RealDisk;
import io.micakv.server.internal.net.Transport;
import java.util.function.LongSupplier;

/**
 * What a server takes from its surroundings, and a test replaces.
 *
 * @param nanoClock never goes back, and goes on while the host is suspended
 * @param sessionSets how many sets of sessions a partition remembers
 */
public record Platform(
        Transport transport, LongSupplier nanoClock, LongSupplier unixMillis, int sessionSets, Disk disk) {
    private static final int SESSION_SETS = 256;

    public static Platform real() {
        return new Platform(
                Transport.best(), BootClock::nanoTime, System::currentTimeMillis, SESSION_SETS, new RealDisk());
    }
}
