package io.micakv.cluster.internal.replication;

/** What a primary does next with a round. */
public enum Verdict {
    WAIT,
    /** Every node that needs the round has it, so its replies may go. */
    COMMIT,
    /** A later map has overtaken it, so it is collected and sent again under that map, with the same number. */
    RESTAMP
}
