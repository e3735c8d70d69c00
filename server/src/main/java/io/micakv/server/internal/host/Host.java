package io.micakv.server.internal.host;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import net.openhft.affinity.Affinity;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the operating system says about CPUs and memory. */
public final class Host {
    private static final Logger LOG = LoggerFactory.getLogger(Host.class);
    private static final Pattern AVAILABLE_KIB = Pattern.compile("MemAvailable: *(\\d+)");
    private static final Pattern NODE = Pattern.compile("node(\\d+)");

    private Host() {}

    /** The CPUs that the calling thread may run on; empty if the system does not say. */
    public static List<Integer> allowedCpus() {
        try {
            return Affinity.getAffinity().stream().boxed().toList();
        } catch (RuntimeException | LinkageError unsupported) {
            return List.of();
        }
    }

    /** The most that could be touched now without swapping, within a container's limit. */
    public static long availableMemoryBytes() {
        long total =
                ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
        Matcher available = AVAILABLE_KIB.matcher(read("/proc/meminfo"));
        return available.find() ? Math.min(total, Long.parseLong(available.group(1)) << 10) : total;
    }

    public static boolean hugePagesEnabled() {
        String setting = read("/sys/kernel/mm/transparent_hugepage/enabled");
        return setting.contains("[always]") || setting.contains("[madvise]");
    }

    /** Pins the calling thread, or warns and returns false. */
    public static boolean pinTo(int cpu) {
        try {
            Affinity.setAffinity(cpu);
        } catch (RuntimeException | LinkageError e) {
            LOG.debug("pinning failed", e);
        }
        boolean pinned = allowedCpus().equals(List.of(cpu));
        if (!pinned) {
            LOG.warn(
                    "could not pin a worker to CPU {}; it runs wherever the system puts it."
                            + " Choose --cpus among those that this process may use, or pass --no-pin",
                    cpu);
        }
        return pinned;
    }

    public static int numaNodeOf(int cpu) {
        try (Stream<Path> entries = Files.list(Path.of("/sys/devices/system/cpu/cpu" + cpu))) {
            return entries.map(entry -> NODE.matcher(entry.getFileName().toString()))
                    .filter(Matcher::matches)
                    .mapToInt(node -> Integer.parseInt(node.group(1)))
                    .findFirst()
                    .orElse(0);
        } catch (IOException noSysfs) {
            return 0;
        }
    }

    private static String read(String file) {
        try {
            return Files.readString(Path.of(file));
        } catch (IOException notLinux) {
            return "";
        }
    }
}
