package io.micakv.cli.internal;

import java.nio.file.Path;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParameterException;

/** Fills in the flags that the command line left out: from {@code MICA_*} variables, and then from a TOML file. */
final class ServeSettings {
    private static final String PREFIX = "MICA_";
    private static final String CONFIG = "config";
    private static final Set<String> LISTS = Set.of("cpus", "zookeeper");

    /** The launcher's variable, and those that Kubernetes and Docker set for a service whose name starts with mica. */
    private static final Pattern FOREIGN_NAME =
            Pattern.compile("MICA_JAVA_OPTS|.*_SERVICE_(HOST|PORT).*|.*_PORT_\\d+_.*");

    private static final Pattern FOREIGN_VALUE = Pattern.compile("(tcp|udp)://.*");

    private final CommandSpec command;
    private final Map<String, OptionSpec> options = new TreeMap<>();
    private final Set<OptionSpec> given;

    ServeSettings(CommandSpec command) {
        this.command = command;
        given = new HashSet<>(command.commandLine().getParseResult().matchedOptions());
        command.options().stream()
                .filter(option -> !option.usageHelp())
                .forEach(option -> options.put(option.longestName().substring(2), option));
    }

    /** An unknown variable is only warned of, since other programs share the environment. */
    void readEnvironment(Map<String, String> environment, Consumer<String> warnings) {
        new TreeMap<>(environment).forEach((variable, value) -> {
            if (!variable.startsWith(PREFIX)
                    || value.isBlank()
                    || FOREIGN_NAME.matcher(variable).matches()
                    || (variable.endsWith("_PORT")
                            && FOREIGN_VALUE.matcher(value).matches())) {
                return;
            }
            String name = normal(variable.substring(PREFIX.length()));
            OptionSpec option = options.get(name);
            if (option == null) {
                warnings.accept(Terminal.printable(variable) + " is no setting and is ignored; the nearest is " + PREFIX
                        + nearest(name).toUpperCase(Locale.ROOT).replace('-', '_'));
            } else if (!given.contains(option)) {
                set(option, value.strip(), variable, Path.of(""));
            }
        });
    }

    void readFile(Path file) {
        options.remove(CONFIG);
        Set<String> seen = new HashSet<>();
        for (TomlFile.Entry entry : TomlFile.read(file)) {
            String place = file + ", line " + entry.line();
            String name = normal(entry.key());
            OptionSpec option = options.get(name);
            if (option == null) {
                throw new IllegalArgumentException(
                        place + ": unknown key '" + entry.key() + "'; the nearest is '" + nearest(name) + "'");
            }
            if (!seen.add(name)) {
                throw new IllegalArgumentException(place + ": '" + name + "' is set twice");
            }
            if (entry.list() && !LISTS.contains(name)) {
                throw new IllegalArgumentException(place + ": '" + name + "' takes one value, not a list");
            }
            set(option, entry.value(), place + ": " + name, file.resolveSibling(""));
        }
    }

    /** Reads the text as the flag would, also where it is overridden, so that a file is valid or not by itself. */
    private void set(OptionSpec option, String text, String source, Path directory) {
        CommandLine parser = Main.configure(new CommandLine(new ServeCommand()));
        try {
            if (text.isBlank()) {
                throw new IllegalArgumentException(source + ": the value is empty");
            }
            parser.parseArgs(option.longestName() + "=" + (option.type() == boolean.class ? truth(text) : text));
        } catch (ParameterException e) {
            String problem = String.valueOf(e.getMessage()).replaceFirst("^Invalid value for option '.*?': ", "");
            throw new IllegalArgumentException(source + ": " + problem, e);
        }
        Object value = parser.getCommandSpec().findOption(option.longestName()).getValue();
        if (given.add(option)) {
            command.findOption(option.longestName())
                    .setValue(value instanceof Path path ? directory.resolve(path) : value);
        }
    }

    private String nearest(String name) {
        return Spelling.nearest(options.keySet(), name, name.substring(name.lastIndexOf('.') + 1));
    }

    private static String truth(String text) {
        return switch (text.toLowerCase(Locale.ROOT)) {
            case "1", "yes", "on" -> "true";
            case "0", "no", "off" -> "false";
            default -> text;
        };
    }

    private static String normal(String name) {
        return name.toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
