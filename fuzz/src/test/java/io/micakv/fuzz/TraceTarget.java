package io.micakv.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.micakv.loadgen.internal.Trace;
import java.io.IOException;
import java.io.StringReader;
import java.util.List;
import java.util.stream.Stream;

/** A trace gives requests within the limits, or an error with a line's number. */
final class TraceTarget implements Target {
    @Override
    public List<byte[]> seeds() {
        return Stream.of(
                        "a\nb\r\nc",
                        "0,key,3,10,1,get,0\n1,k,e,y,3,10,1,set,60\n",
                        "sep=;\ntime;k;s;v;c;op;ttl\n1;\"k\";1;0;1;delete;0")
                .map(text -> text.getBytes(UTF_8))
                .toList();
    }

    @Override
    public boolean run(byte[] input) throws IOException {
        Trace trace = new Trace(new StringReader(new String(input, UTF_8)));
        try {
            for (Trace.Request request = trace.next(); request != null; request = trace.next()) {
                assertThat(request.key().getBytes(UTF_8).length).isBetween(1, 250);
                assertThat(request.valueBytes()).isBetween(0, 1 << 20);
                assertThat(request.ttlSeconds()).isNotNegative();
            }
            return true;
        } catch (IllegalArgumentException e) {
            assertThat(e).hasMessageStartingWith("line ");
            return false;
        }
    }
}
