package io.micakv.cli.internal;

import io.micakv.journal.internal.Maintenance;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "journal",
        description = "Check, repair or back up a data directory.",
        footer = {
            "%nExamples:",
            "  mica journal check /var/lib/mica",
            "  mica journal backup /var/lib/mica --to /backup/mica"
        })
final class JournalCommand {
    /** The directory, as an argument or under the flag that {@code serve} has. */
    static final class Directory {
        @Parameters(index = "0", arity = "0..1", paramLabel = "DIR", description = "The data directory.")
        @Nullable
        Path argument;

        @Option(names = "--data-dir", paramLabel = "DIR", description = "The same, as serve spells it.")
        @Nullable
        Path option;

        Path path() {
            if ((argument == null) == (option == null)) {
                throw new IllegalArgumentException("name one data directory");
            }
            return Objects.requireNonNullElse(argument, option);
        }
    }

    @Command(description = "Read every record of a stopped server, and say what is damaged. It changes nothing.")
    int check(@Mixin Directory directory) throws IOException {
        return Maintenance.check(directory.path(), JournalCommand::print) ? Main.OK : Main.FAILED;
    }

    @Command(description = "Drop what is damaged and keep the rest. The original files are kept too.")
    int repair(@Mixin Directory directory) throws IOException {
        Maintenance.repair(directory.path(), JournalCommand::print);
        return Main.OK;
    }

    @Command(description = "Copy the data of a running or stopped server. To restore it, serve from the copy.")
    int backup(
            @Mixin Directory directory,
            @Option(names = "--to", required = true, paramLabel = "DIR", description = "A new or empty directory.")
                    Path target)
            throws IOException {
        Maintenance.backUp(directory.path(), target, JournalCommand::print);
        return Main.OK;
    }

    private static void print(String line) {
        System.out.println(Terminal.printable(line));
    }
}
