package io.micakv.cli.internal;

import io.micakv.client.MicaException;
import io.micakv.journal.internal.Maintenance;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.time.Duration;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/** The entry point. Each failure ends as one line on standard error and an exit status. */
@Command(
        name = "mica",
        description = "An in-memory key-value server for small items, and its tools.",
        subcommands = {
            ServeCommand.class,
            PutCommand.class,
            GetCommand.class,
            DeleteCommand.class,
            KeysCommand.class,
            StatsCommand.class,
            TopCommand.class,
            LoadCommand.class,
            ReplayCommand.class,
            JournalCommand.class,
            ClusterCommand.class,
            DemoCommand.class,
            CompletionCommand.class
        },
        footer = {
            "%nExamples:",
            "  mica serve --memory 1g",
            "  mica put greeting hello --ttl 30s",
            "  mica get greeting",
            "  mica serve --help",
            "%nExit status: 0 success, 1 key not found, 2 wrong usage or configuration, 3 any other failure."
        })
public final class Main {
    static final int OK = 0;
    static final int NOT_FOUND = 1;
    static final int WRONG_USAGE = 2;
    static final int FAILED = 3;

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = CommandLine.ScopeType.INHERIT,
            description = "Show this help.")
    boolean help;

    @Option(
            names = {"-V", "--version"},
            versionHelp = true,
            description = "Show the version.")
    boolean version;

    private Main() {}

    public static void main(String[] arguments) {
        System.exit(run(arguments));
    }

    /** How every flag is read, wherever it comes from. */
    static CommandLine configure(CommandLine command) {
        return command.setExpandAtFiles(false)
                .setOverwrittenOptionsAllowed(true)
                // Or a value such as -hello would be read as -h.
                .setPosixClusteredShortOptionsAllowed(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setUsageHelpWidth(100)
                .registerConverter(Duration.class, Units::duration);
    }

    static CommandLine commandLine() {
        return configure(new CommandLine(new Main()));
    }

    static int run(String... arguments) {
        CommandLine command = commandLine()
                .setParameterExceptionHandler((e, _) -> fail(
                        WRONG_USAGE,
                        describe(e) + " (see "
                                + e.getCommandLine().getCommandSpec().qualifiedName() + " --help)"))
                .setExecutionExceptionHandler((e, _, _) -> fail(e));
        command.getCommandSpec().version("mica-kv " + Main.class.getPackage().getImplementationVersion());
        if (arguments.length == 0) {
            command.usage(System.err);
            return WRONG_USAGE;
        }
        try {
            int status = command.execute(arguments);
            return status == OK && System.out.checkError() ? fail(FAILED, "cannot write to standard output") : status;
        } catch (Error e) {
            // Left to the JVM it would end with 1, which says that a key was not found.
            return fail(FAILED, e.toString());
        }
    }

    static int fail(int status, String message) {
        System.err.println("mica: " + Terminal.printable(message));
        return status;
    }

    private static String describe(ParameterException e) {
        if (!(e instanceof UnmatchedArgumentException unmatched)
                || unmatched.getUnmatched().isEmpty()) {
            return String.valueOf(e.getMessage());
        }
        String typed = unmatched.getUnmatched().getFirst();
        CommandSpec command = e.getCommandLine().getCommandSpec();
        if (typed.startsWith("--")) {
            String flag = typed.replaceFirst("=.*", "");
            return "unknown flag '%s'; the nearest is '%s'"
                    .formatted(flag, Spelling.nearest(command.optionsMap().keySet(), flag));
        }
        if (typed.startsWith("-")) {
            return "unknown flag '%s'; a key or value that starts with a dash needs -- before it".formatted(typed);
        }
        return command.subcommands().isEmpty()
                ? "'%s' is one argument too many".formatted(typed)
                : "unknown command '%s'; the nearest is '%s'"
                        .formatted(typed, Spelling.nearest(command.subcommands().keySet(), typed));
    }

    private static int fail(Exception e) {
        String message = String.valueOf(e.getMessage());
        return switch (e) {
            case IllegalArgumentException _, TypeConversionException _ -> fail(WRONG_USAGE, message);
            case FileSystemException failure -> fail(FAILED, Maintenance.describe(failure));
            case MicaException _, IOException _, UncheckedIOException _ -> fail(FAILED, message);
            default -> fail(FAILED, e.toString());
        };
    }
}
