package io.micakv.server.internal.redis;

/** The figures of this port alone, under their names in INFO. */
enum RedisCounter {
    TOTAL_CONNECTIONS_RECEIVED,
    TOTAL_COMMANDS_PROCESSED,
    TOTAL_NET_INPUT_BYTES,
    TOTAL_NET_OUTPUT_BYTES
}
