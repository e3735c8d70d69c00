package io.micakv.cli.internal;

import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "top",
        description = "Watch a server: each worker's load, the hit ratio, memory and the hottest keys. Ctrl-C ends it.",
        footer = "%nExamples:%n  mica top --server cache1:7400%n  mica top --interval 10s --count 1 > sample.txt")
final class TopCommand implements Callable<Integer> {
    private static final String CLEAR_SCREEN = "\033[H\033[2J";
    private static final Duration SHORTEST_INTERVAL = Duration.ofMillis(100);

    @Option(names = "--interval", paramLabel = "TIME", description = "The time between two views (default: 1s).")
    Duration interval = Duration.ofSeconds(1);

    @Option(names = "--count", paramLabel = "N", description = "End after this many views.")
    long count = Long.MAX_VALUE;

    @Mixin
    ClientOptions server = new ClientOptions();

    @Override
    public Integer call() throws InterruptedException {
        if (count < 1 || interval.compareTo(SHORTEST_INTERVAL) < 0) {
            throw new IllegalArgumentException("--count must be at least 1, and --interval at least 100ms");
        }
        boolean terminal = Terminal.isTerminal(Terminal.OUTPUT);
        try (MicaClient client = server.connect()) {
            TopView view = new TopView(server.server, client.stats(), System.nanoTime());
            for (long shown = 0; shown < count && !System.out.checkError(); shown++) {
                Thread.sleep(interval);
                String text;
                try {
                    text = view.next(client.stats(), System.nanoTime(), client.hotKeys());
                } catch (MicaException e) {
                    if (!terminal) {
                        throw e;
                    }
                    text = Terminal.printable(String.valueOf(e.getMessage())) + "\n";
                }
                System.out.print(terminal ? CLEAR_SCREEN + text : text + "\n");
            }
        }
        return Main.OK;
    }
}
