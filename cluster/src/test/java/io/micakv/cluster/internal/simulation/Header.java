package io.micakv.cluster.internal.simulation;

import io.micakv.cluster.internal.view.View;
import io.micakv.protocol.internal.Member;

/** Says who sends a request, under which map, and about which of its rounds. */
record Header(Member from, int epoch, long round) {
    static Header of(View view, long round) {
        return new Header(view.map.members().get(view.self), view.epoch(), round);
    }
}
