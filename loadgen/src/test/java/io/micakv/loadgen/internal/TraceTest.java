package io.micakv.loadgen.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.loadgen.internal.Trace.Kind;
import io.micakv.loadgen.internal.Trace.Request;
import java.io.IOException;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TraceTest {
    @Test
    void oneKeyALine() throws IOException {
        assertThat(read("\uFEFFa\r\n\r\n b,c \rd")).extracting(Request::key).containsExactly("a", "b,c", "d");
    }

    @ParameterizedTest
    @ValueSource(strings = {",", ";", "\t"})
    void twittersColumns(String separator) throws IOException {
        String text =
                "sep=,\ntimestamp,key,key size,value size,client,operation,ttl\n0,a,1,10,7,get,0,\n1,\"b\",1,20,7,SET,60\n,,,,,,\n2,c,d,3,0,7,delete,0\n";
        assertThat(read(text.replace(",", separator).replace("c\td", "c.d")))
                .containsExactly(
                        new Request(Kind.READ, "a", 10, 0),
                        new Request(Kind.WRITE, "b", 20, 60),
                        new Request(Kind.DELETE, "c" + separator.replace('\t', '.') + "d", 0, 0));
    }

    @Test
    void aBadLineIsNamedByItsNumber() {
        String good = "0,a,1,10,7,get,0\r\n\n";
        for (String text : List.of(
                good + "a",
                good + "0,a,1,ten,7,get,0",
                good + "0,a,1,1,7,scan,0",
                "a\nb\nc d",
                "title\n\n" + good,
                "a\nb\n" + "k".repeat(251),
                "a\nb\n" + "k".repeat(9999))) {
            assertThatThrownBy(() -> read(text))
                    .isInstanceOf(IllegalArgumentException.class)
                    .hasMessageStartingWith("line 3: ");
        }
    }

    private static List<Request> read(String text) throws IOException {
        Trace trace = new Trace(new StringReader(text));
        List<Request> requests = new ArrayList<>();
        for (Request request = trace.next(); request != null; request = trace.next()) {
            requests.add(request);
        }
        return requests;
    }
}
