package io.micakv.bench.internal;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The client's jar as users get it, beside the same classes before their libraries were relocated. The clients are
 * started several times, since two runs of one build differ by a few percent.
 */
final class ShadingComparison {
    private static final Duration TURN = Tuning.turn(800);
    private static final int STARTS = 3;
    private static final int ROUNDS_PER_START = 7;
    private static final String CLASS_PATH = "java.class.path";
    private static final Pattern CLIENT_JAR = Pattern.compile("/(mica-client-[^/:]+)\\.jar");
    private static final String UNSHADED = "Unshaded";

    private ShadingComparison() {}

    static void run() throws Exception {
        Rounds rounds = new Rounds(TURN);
        try (Server server = Server.mica("0", Comparison.REFERENCE_MEMORY, "")) {
            for (int start = 0; start < STARTS; start++) {
                try (NativeLoad unshaded = unshadedLoad(server);
                        NativeLoad shaded = new NativeLoad(Preset.REFERENCE, server)) {
                    addDeepest(rounds, UNSHADED, unshaded);
                    addDeepest(rounds, "Shaded", shaded);
                    rounds.run(Tuning.rounds(ROUNDS_PER_START), true);
                }
            }
        }
        Page page = new Page("shading", "Client", "M operations/s", "Against unshaded");
        rounds.names().forEach(name -> page.row(name, rounds.millions(name), rounds.ratio(name, UNSHADED)));
        page.write();
    }

    /** Both get one depth, or a rehearsal's luck would be part of the ratio. */
    private static void addDeepest(Rounds rounds, String name, NativeLoad load) {
        Mode mode = load.modes(true).getLast();
        rounds.add(name, () -> mode.turn().run(TURN));
    }

    /** A load process gets this one's class path, which has the libraries under their own names too. */
    private static NativeLoad unshadedLoad(Server server) throws IOException {
        String classPath = System.getProperty(CLASS_PATH);
        Matcher shaded = CLIENT_JAR.matcher(classPath);
        Path jar = Path.of("client/target", (shaded.find() ? shaded.group(1) : "mica-client") + "-unshaded.jar");
        if (!Files.exists(jar)) {
            throw new IOException(jar + " has not been built; run mvn package first");
        }
        System.setProperty(CLASS_PATH, jar + File.pathSeparator + classPath);
        try {
            return new NativeLoad(Preset.REFERENCE, server);
        } finally {
            System.setProperty(CLASS_PATH, classPath);
        }
    }
}
