package io.micakv.server.internal.redis;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Accounts whose sum only a broken transaction can change. */
public final class Bank {
    public static final int ACCOUNTS = 12;
    public static final String ALL =
            IntStream.range(0, ACCOUNTS).mapToObj(i -> "account" + i).collect(Collectors.joining(" "));

    private Bank() {}

    public static void open(RedisTalk talk) throws IOException {
        assertThat(talk.ask("mset " + ALL.replace(" ", " 0 ") + " 0 transfers 0"))
                .isEqualTo("+OK");
    }

    /** By counters, or by reading under a watch. Returns whether it ran. */
    public static boolean transfer(RedisTalk talk, Random random) throws IOException {
        int first = random.nextInt(ACCOUNTS);
        String from = "account" + first;
        String to = "account" + (first + 1 + random.nextInt(ACCOUNTS - 1)) % ACCOUNTS;
        int amount = 1 + random.nextInt(1000);
        String writes = "decrby " + from + " " + amount + ";incrby " + to + " " + amount;
        if (random.nextBoolean()) {
            String[] read = talk.ask("watch " + from + " " + to + ";get " + from + ";get " + to)
                    .split(" ");
            writes = "mset " + from + " " + (Long.parseLong(read[1]) - amount) + " " + to + " "
                    + (Long.parseLong(read[2]) + amount);
        }
        String reply = talk.ask("multi;" + writes + ";incr transfers;exec");
        assertThat(reply).doesNotContain(" -");
        return !reply.endsWith("*-1");
    }

    public static void assertBalanced(RedisTalk talk) throws IOException {
        String balances = talk.ask("mget " + ALL);
        assertThat(Stream.of(balances.split(" "))
                        .skip(1)
                        .mapToLong(Long::parseLong)
                        .sum())
                .as(balances)
                .isZero();
    }
}
