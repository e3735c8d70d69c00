package io.micakv.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.KeyPage;
import io.micakv.client.MicaClient;
import java.io.ByteArrayOutputStream;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "keys",
        description = "List the keys that match a pattern, one on each line, in no order. A key may come twice.",
        footer = {"%nExamples:", "  mica keys 'user:*'", "  mica keys --null 'tmp:*' | xargs -0 -n 1 mica delete --"})
final class KeysCommand implements Callable<Integer> {
    @Parameters(
            arity = "0..1",
            paramLabel = "PATTERN",
            description = "With *, ?, [a-z], [^a-z], and \\ before a character that stands for itself (default: *).")
    String pattern = "*";

    @Option(names = "--null", description = "Print each key's exact bytes and a zero byte. Lines have escapes.")
    boolean nullTerminated;

    @Mixin
    ClientOptions server = new ClientOptions();

    @Override
    public Integer call() {
        byte[] glob = KeyArgument.bytesOf(pattern);
        try (MicaClient client = server.connect()) {
            KeyPage page = client.keys(glob, KeyPage.START);
            print(page);
            // The reader may have had enough, as head does.
            while (!page.isLast() && !System.out.checkError()) {
                page = client.keys(glob, page.cursor());
                print(page);
            }
        }
        return Main.OK;
    }

    private void print(KeyPage page) {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        for (byte[] key : page.keys()) {
            text.writeBytes(nullTerminated ? key : Terminal.printable(key).getBytes(UTF_8));
            text.write(nullTerminated ? 0 : '\n');
        }
        System.out.writeBytes(text.toByteArray());
    }
}
