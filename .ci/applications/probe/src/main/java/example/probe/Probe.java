package example.probe;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.MicaClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Uses each of the libraries in the client's jar, and prints which event loop the client runs on. */
public final class Probe {
    private static final int MAX_KEY_BYTES = 250;
    private static final Pattern HANDLER = Pattern.compile("\\.(Epoll|Nio)IoHandler\\.");

    private Probe() {}

    public static void main(String[] arguments) throws InterruptedException {
        System.out.println(run(arguments[0]));
    }

    /** Returns {@code mica=epoll} or {@code mica=nio}, or throws if an answer is wrong. */
    public static String run(String server) throws InterruptedException {
        try (MicaClient client = MicaClient.connect(server)) {
            List<byte[]> keys = new ArrayList<>();
            List<byte[]> values = new ArrayList<>();
            Random random = new Random();
            // The server checks the keyhash of each length, and the values go by UDP and by TCP.
            for (int length = 1; length <= MAX_KEY_BYTES; length++) {
                byte[] key = "k".repeat(length).getBytes(UTF_8);
                byte[] value = new byte[length % 50 == 0 ? 500 * length : length];
                random.nextBytes(value);
                client.put(key, value);
                keys.add(key);
                values.add(value);
            }
            check(Arrays.deepEquals(client.getAll(keys).toArray(), values.toArray()), "mica returned a wrong value");
            check(client.metrics().latency(50).compareTo(Duration.ZERO) > 0, "mica measured no latency");
            return "mica=" + eventLoop();
        }
    }

    public static void check(boolean holds, String otherwise) {
        if (!holds) {
            throw new IllegalStateException(otherwise);
        }
    }

    /** Once the client is idle, its thread waits in the handler. */
    private static String eventLoop() throws InterruptedException {
        for (int tries = 0; tries < 1000; tries++) {
            for (Thread thread : Thread.getAllStackTraces().keySet()) {
                Matcher handler = HANDLER.matcher(Arrays.toString(thread.getStackTrace()));
                if (thread.getName().equals("mica-client") && handler.find()) {
                    return handler.group(1).toLowerCase(Locale.ROOT);
                }
            }
            Thread.sleep(10);
        }
        throw new IllegalStateException("the client's thread never waited");
    }
}
