package io.micakv.journal.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.ReentrantLock;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A running journal on real files, with the test as its one partition. */
class JournalTest implements Journal.Host {
    private final Semaphore progress = new Semaphore(0);
    private final List<Throwable> failures = new CopyOnWriteArrayList<>();

    @TempDir
    Path root;

    @Test
    void aChangeIsCommittedOnlyAfterItsSyncAndABackupThenHasIt() throws Exception {
        GatedDisk disk = new GatedDisk();
        Path data = root.resolve("data");
        Journal journal = Journal.open(new Journal.Options(data, true, true, 1, disk));
        List<String> said = new ArrayList<>();
        try {
            journal.start(this);
            ChangeLog log = journal.log(0);
            disk.gate.lock();
            try {
                log.advance(RecordLayout.writeKeyless(log.memory, log.offset(), RecordLayout.CLEARANCE, 0));
                log.publish();
                disk.blocked.acquire();
                assertThat(log.committed()).isZero();
            } finally {
                disk.gate.unlock();
            }
            while (log.committed() != log.head()) {
                progress.acquire();
            }
            Maintenance.backUp(data, root.resolve("copy"), said::add);
            assertThatThrownBy(() -> Maintenance.backUp(data, root.resolve("copy"), said::add))
                    .hasMessageEndingWith("is not empty");
            assertThatThrownBy(() -> Maintenance.repair(data, said::add))
                    .hasMessageEndingWith("in use by another server");
        } finally {
            journal.close();
        }
        assertThat(said).singleElement().asString().startsWith("copied 1 records");
        assertThat(failures).isEmpty();

        Path copy = root.resolve("copy");
        assertThatThrownBy(() -> Journal.open(new Journal.Options(copy, true, false, 1, disk)))
                .hasMessageEndingWith("add --mode store");
        Journal restored = Journal.open(new Journal.Options(copy, true, true, 1, disk));
        restored.close();
        assertThat(restored.isBlank()).isFalse();
        assertThat(restored.identity()).isEqualTo(journal.identity());
    }

    @Override
    public long liveBytes() {
        return 0;
    }

    @Override
    public CompletableFuture<Long> call(int partition, Journal.Task task) {
        return new CompletableFuture<>();
    }

    @Override
    public void onProgress() {
        progress.release();
    }

    @Override
    public void onFailure(Throwable cause) {
        failures.add(cause);
    }

    /** A sync waits while the test holds the gate. */
    private static final class GatedDisk extends RealDisk {
        final ReentrantLock gate = new ReentrantLock();
        final Semaphore blocked = new Semaphore(0);

        @Override
        public Output open(Path file) throws IOException {
            Output real = super.open(file);
            return new Output() {
                @Override
                public void write(ByteBuffer pages, long position) throws IOException {
                    real.write(pages, position);
                }

                @Override
                public void truncate(long bytes) throws IOException {
                    real.truncate(bytes);
                }

                @Override
                public void sync() throws IOException {
                    if (gate.isLocked()) {
                        blocked.release();
                    }
                    gate.lock();
                    try {
                        real.sync();
                    } finally {
                        gate.unlock();
                    }
                }

                @Override
                public void close() throws IOException {
                    real.close();
                }
            };
        }
    }
}
