package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.MicaClient;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "get",
        description = "Print a value and a newline. On a terminal, control characters are escaped.",
        footer = {"%nExamples:", "  mica get greeting --server cache1:7400", "  mica get logo --raw > logo.png"})
final class GetCommand implements Callable<Integer> {
    @Mixin
    KeyArgument key = new KeyArgument();

    @Option(names = "--raw", description = "Print exactly the value's bytes.")
    boolean raw;

    @Mixin
    ClientOptions server = new ClientOptions();

    @Override
    public Integer call() {
        byte[] value;
        try (MicaClient client = server.connect()) {
            value = client.get(key.bytes());
        }
        if (value == null) {
            return key.notFound();
        }
        if (!raw && Terminal.isTerminal(Terminal.OUTPUT)) {
            value = Arrays.stream(new String(value, UTF_8).split("\n", -1))
                    .map(Terminal::printable)
                    .collect(Collectors.joining("\n"))
                    .getBytes(UTF_8);
        }
        System.out.writeBytes(value);
        if (!raw) {
            System.out.println();
        }
        return Main.OK;
    }
}
