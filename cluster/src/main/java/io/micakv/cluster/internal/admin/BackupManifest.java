package io.micakv.cluster.internal.admin;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/**
 * The file that makes a directory a whole backup of a cluster. docs/cluster.md has the format.
 *
 * @param epoch that of the map which was in effect throughout the backup
 * @param nodes each node's files, by its name
 */
public record BackupManifest(int format, int epoch, int replicas, Map<String, List<StoredFile>> nodes) {
    public static final String FILE_NAME = "manifest.json";
    static final int FORMAT = 1;

    /** One file of a node's directory. */
    public record StoredFile(String name, long bytes, long crc32c) {}

    /** Throws {@link IllegalArgumentException} if the text is no manifest that this release can read. */
    public static BackupManifest parse(String text) {
        try {
            JsonNode tree = AdminClient.JSON.readTree(text);
            int format = tree.path("format").asInt();
            if (format > FORMAT) {
                throw new IllegalArgumentException(
                        "the backup has format %d, and this release reads format %d; use a later one"
                                .formatted(format, FORMAT));
            }
            if (format != FORMAT || !tree.path("nodes").isObject()) {
                throw new IllegalArgumentException(FILE_NAME + " is not a backup's manifest");
            }
            return AdminClient.JSON.treeToValue(tree, BackupManifest.class);
        } catch (JsonProcessingException e) {
            throw new IllegalArgumentException(FILE_NAME + " is not a backup's manifest: " + e.getOriginalMessage(), e);
        }
    }

    String toJson() throws IOException {
        return AdminClient.JSON.writerWithDefaultPrettyPrinter().writeValueAsString(this) + "\n";
    }
}
