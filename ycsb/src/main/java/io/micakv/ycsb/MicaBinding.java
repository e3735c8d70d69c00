package io.micakv.ycsb;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micakv.client.ClientConfig;
import io.micakv.client.Item;
import io.micakv.client.ItemOptions;
import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.Vector;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.DBException;
import site.ycsb.Status;

/**
 * YCSB's database interface. Its properties are {@code mica.server} and {@code mica.secret}. A record is one item under
 * {@code table:key}.
 */
public final class MicaBinding extends DB {
    /** YCSB makes a binding for each thread. They share a client, so that their requests share datagrams. */
    private static @Nullable MicaClient shared;

    /** Kept, or each thread would wait out the timeout in its turn. */
    private static @Nullable String unreachable;

    private static int users;

    private @Nullable MicaClient client;
    private boolean failedBefore;

    @Override
    public void init() throws DBException {
        try {
            client = acquire(getProperties());
        } catch (MicaException | IllegalArgumentException e) {
            throw new DBException(e.getMessage(), e);
        }
    }

    @Override
    public void cleanup() {
        if (client != null) {
            client = null;
            release();
        }
    }

    @Override
    public Status read(String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
        return run(server -> {
            byte[] value = server.get(keyOf(table, key));
            if (value == null) {
                return Status.NOT_FOUND;
            }
            Fields.decode(value).forEach((name, bytes) -> {
                if (fields == null || fields.contains(name)) {
                    result.put(name, new ByteArrayByteIterator(bytes));
                }
            });
            return Status.OK;
        });
    }

    @Override
    @SuppressWarnings("NonApiType") // YCSB declares it so.
    public Status scan(
            String table, String first, int count, Set<String> fields, Vector<HashMap<String, ByteIterator>> result) {
        return Status.NOT_IMPLEMENTED;
    }

    /** It keeps the other fields, also against other threads' updates. */
    @Override
    public Status update(String table, String key, Map<String, ByteIterator> values) {
        Map<String, byte[]> changed = bytesOf(values);
        byte[] name = keyOf(table, key);
        return run(server -> {
            for (Item item = server.getItem(name); item != null; item = server.getItem(name)) {
                Map<String, byte[]> fields = Fields.decode(item.value());
                fields.putAll(changed);
                if (server.compareAndSet(name, item.version(), Fields.encode(fields), ItemOptions.NONE)) {
                    return Status.OK;
                }
            }
            return Status.NOT_FOUND;
        });
    }

    @Override
    public Status insert(String table, String key, Map<String, ByteIterator> values) {
        return run(server -> {
            server.put(keyOf(table, key), Fields.encode(bytesOf(values)));
            return Status.OK;
        });
    }

    @Override
    public Status delete(String table, String key) {
        return run(server -> server.delete(keyOf(table, key)) ? Status.OK : Status.NOT_FOUND);
    }

    private Status run(Function<MicaClient, Status> operation) {
        try {
            return operation.apply(Objects.requireNonNull(client));
        } catch (MicaException | IllegalArgumentException e) {
            if (!failedBefore) {
                failedBefore = true;
                LoggerFactory.getLogger(MicaBinding.class).warn("this thread's first error: {}", e.getMessage());
            }
            return Status.ERROR;
        }
    }

    private static synchronized MicaClient acquire(Properties properties) throws DBException {
        if (unreachable != null) {
            throw new DBException(unreachable);
        }
        if (shared == null) {
            ClientConfig.Builder config = ClientConfig.builder(properties.getProperty("mica.server", "localhost"));
            Optional.ofNullable(properties.getProperty("mica.secret"))
                    .ifPresent(secret -> config.secret(secret.getBytes(UTF_8)));
            try {
                shared = MicaClient.connect(config.build());
            } catch (MicaException e) {
                unreachable = e.getMessage();
                throw e;
            }
        }
        users++;
        return shared;
    }

    private static synchronized void release() {
        if (--users == 0 && shared != null) {
            shared.close();
            shared = null;
        }
    }

    private static byte[] keyOf(String table, String key) {
        return (table + ":" + key).getBytes(UTF_8);
    }

    private static Map<String, byte[]> bytesOf(Map<String, ByteIterator> values) {
        Map<String, byte[]> fields = new LinkedHashMap<>();
        values.forEach((name, value) -> fields.put(name, value.toArray()));
        return fields;
    }
}
