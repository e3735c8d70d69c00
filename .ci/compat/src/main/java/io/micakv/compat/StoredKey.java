package io.micakv.compat;

import io.micakv.client.Item;
import io.micakv.client.MicaClient;
import java.util.HexFormat;
import java.util.zip.CRC32;

/**
 * What a server said of one key, as a line of the manifest that {@link DataWriter} leaves for {@link DataReader}. The
 * expiry lies between two Unix times in milliseconds, since a reply gives only the time left. Both are 0 for no expiry.
 */
record StoredKey(String hexKey, String content, long earliestExpiry, long latestExpiry, boolean pinned) {
    static StoredKey read(MicaClient client, byte[] key, boolean pinned) {
        long before = System.currentTimeMillis();
        Item item = client.getItem(key);
        long after = System.currentTimeMillis();
        String hexKey = HexFormat.of().formatHex(key);
        if (item == null) {
            return new StoredKey(hexKey, "missing", 0, 0, false);
        }
        CRC32 checksum = new CRC32();
        checksum.update(item.value());
        String content = "length=%d,crc=%x,flags=%x,version=%x"
                .formatted(item.value().length, checksum.getValue(), item.flags(), item.version());
        return item.ttl()
                .map(ttl -> new StoredKey(hexKey, content, before + ttl.toMillis(), after + ttl.toMillis(), pinned))
                .orElse(new StoredKey(hexKey, content, 0, 0, pinned));
    }

    static StoredKey parse(String line) {
        String[] words = line.split(" ");
        return new StoredKey(
                words[0], words[1], Long.parseLong(words[2]), Long.parseLong(words[3]), Boolean.parseBoolean(words[4]));
    }

    String line() {
        return hexKey + " " + content + " " + earliestExpiry + " " + latestExpiry + " " + pinned;
    }

    byte[] key() {
        return HexFormat.of().parseHex(hexKey);
    }
}
