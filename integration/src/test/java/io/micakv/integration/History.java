package io.micakv.integration;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * The operations on one key, and a search for an order in which a single register would have given the same results
 * (Wing and Gong, with visited states remembered). The register holds a number, or nothing.
 */
final class History {
    static final long NOTHING = -1;

    enum Kind {
        GET,
        PUT,
        ADD,
        DELETE,
        INCREMENT
    }

    /** {@code result} is the number read or counted to, or 1 and 0 for a write that did or did not apply. */
    record Event(Kind kind, long argument, long result, long start, long end) {
        /** An event whose outcome is unknown never ends, and may never have happened. */
        boolean isOpen() {
            return end == Long.MAX_VALUE;
        }
    }

    private record State(BitSet done, long register) {}

    private final List<Event> events = new ArrayList<>();

    synchronized void add(Event event) {
        events.add(event);
    }

    synchronized boolean isLinearizable() {
        events.sort(Comparator.comparingLong(Event::start));
        Deque<State> stack = new ArrayDeque<>(List.of(new State(new BitSet(), NOTHING)));
        Set<State> seen = new HashSet<>();
        while (!stack.isEmpty()) {
            State state = stack.pop();
            long firstEnd = Long.MAX_VALUE;
            for (int i = state.done.nextClearBit(0);
                    i < events.size() && events.get(i).start < firstEnd;
                    i = state.done.nextClearBit(i + 1)) {
                firstEnd = Math.min(firstEnd, events.get(i).end);
                State next = apply(state, i);
                if (next != null && seen.add(next)) {
                    stack.push(next);
                }
            }
            if (firstEnd == Long.MAX_VALUE) {
                return true;
            }
        }
        return false;
    }

    private State apply(State state, int index) {
        Event event = events.get(index);
        boolean present = state.register != NOTHING;
        long register = switch (event.kind) {
            case GET -> state.register;
            case PUT -> event.argument;
            case ADD -> present ? state.register : event.argument;
            case DELETE -> NOTHING;
            case INCREMENT -> present ? state.register + event.argument : NOTHING;
        };
        long result = switch (event.kind) {
            case GET, INCREMENT -> register;
            case PUT -> 1;
            case ADD -> present ? 0 : 1;
            case DELETE -> present ? 1 : 0;
        };
        if (result != event.result && !event.isOpen()) {
            return null;
        }
        BitSet done = (BitSet) state.done.clone();
        done.set(index);
        return new State(done, register);
    }
}
