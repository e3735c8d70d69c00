package io.micakv.integration;

import java.util.ArrayList;
import java.util.List;

/** Runs a class of this class path in a process of its own, with flags that suit a short life. */
final class Jvm {
    private Jvm() {}

    static ProcessBuilder running(String mainClass, String... arguments) {
        List<String> command = new ArrayList<>(List.of(
                ProcessHandle.current().info().command().orElseThrow(),
                "--enable-native-access=ALL-UNNAMED",
                "--sun-misc-unsafe-memory-access=allow",
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-XX:-UsePerfData",
                "-cp",
                System.getProperty("java.class.path"),
                mainClass));
        command.addAll(List.of(arguments));
        return new ProcessBuilder(command);
    }
}
