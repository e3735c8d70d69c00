package io.micakv.cli.internal;

import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.AutoComplete;
import picocli.CommandLine.Command;

@Command(
        name = "completion",
        description = "Print a completion script for bash or zsh.",
        footer = "%nExample:%n  source <(mica completion)")
final class CompletionCommand implements Callable<Integer> {
    /** A list of an enum's constants, which people type in lower case. */
    private static final Pattern CONSTANTS = Pattern.compile("(?<=_option_args=\\()[^)]*");

    @Override
    public Integer call() {
        System.out.print(CONSTANTS
                .matcher(AutoComplete.bash("mica", Main.commandLine()))
                .replaceAll(list -> Matcher.quoteReplacement(
                        list.group().toLowerCase(Locale.ROOT).replace('_', '-'))));
        return Main.OK;
    }
}
