package io.micakv.cli.internal;

import io.micakv.client.MicaClient;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "delete",
        description = "Remove a key.",
        footer = {"%nExample:", "  mica delete greeting"})
final class DeleteCommand implements Callable<Integer> {
    @Mixin
    KeyArgument key = new KeyArgument();

    @Mixin
    ClientOptions server = new ClientOptions();

    @Override
    public Integer call() {
        try (MicaClient client = server.connect()) {
            return client.delete(key.bytes()) ? Main.OK : key.notFound();
        }
    }
}
