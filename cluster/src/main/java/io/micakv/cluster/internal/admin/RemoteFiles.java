package io.micakv.cluster.internal.admin;

import io.micakv.cluster.internal.peer.PeerSocket;
import io.micakv.journal.internal.BackupSource;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;

/** Another host's data directory, read from its {@link BackupService} over one connection. */
final class RemoteFiles implements BackupSource {
    private final PeerSocket socket;
    private final BackupService.Opened opened;

    /** Closes the socket if it throws. */
    RemoteFiles(PeerSocket socket) throws IOException {
        this.socket = socket;
        try {
            opened = AdminClient.JSON.readValue(
                    socket.exchange(PeerSocket.BACKUP_OPEN, new byte[0]), BackupService.Opened.class);
        } catch (IOException e) {
            socket.close();
            throw e;
        }
    }

    @Override
    public List<String> names() {
        return opened.names();
    }

    @Override
    public byte[] read(int file, long position) throws IOException {
        return socket.exchange(
                PeerSocket.BACKUP_READ,
                ByteBuffer.allocate(2 * Long.BYTES + Integer.BYTES)
                        .putLong(opened.id())
                        .putInt(file)
                        .putLong(position)
                        .array());
    }

    @Override
    public boolean isConsistent() throws IOException {
        return Arrays.equals(read(BackupService.FINISH, 0), new byte[] {1});
    }

    @Override
    public void close() {
        socket.close();
    }
}
