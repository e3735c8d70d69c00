package io.micakv.journal.internal;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/** Reads one file whole, and sorts its bytes into sound records and flaws. */
final class FileCheck {
    /** Bytes that make no sense, or with {@code from} equal to {@code to}, bytes that should follow and do not. */
    record Flaw(long from, long to) {}

    /** Takes each run of sound records. */
    interface Runs {
        void accept(long from, long to, Share share) throws IOException;
    }

    final List<Flaw> flaws = new ArrayList<>();
    long records;

    /** The most that any block says was on disk. */
    long syncedBytes;

    boolean hasLastBlock;

    private final MemorySegment file;
    private final long number;
    private final Checksum checksum = new Checksum();

    /** With {@code mayEndInBlock}, the file's end is known to be right even if it cuts a block short. */
    FileCheck(MemorySegment file, long number, boolean mayEndInBlock, Runs runs) throws IOException {
        this.file = file;
        this.number = number;
        for (long at = FileHeader.BYTES; at < file.byteSize(); ) {
            if (!Blocks.isAt(file, at, number, checksum)) {
                at = skipToBlock(at);
                continue;
            }
            syncedBytes = Math.max(syncedBytes, Blocks.syncedBytes(file, at));
            hasLastBlock |= Blocks.isLast(file, at);
            long end = Math.min(file.byteSize(), Blocks.end(file, at));
            checkRecords(at + Blocks.HEADER_BYTES, end, Blocks.share(file, at), runs);
            if (end < Blocks.end(file, at) && !mayEndInBlock) {
                addFlaw(end, end);
            }
            at = end;
        }
    }

    private long skipToBlock(long from) {
        long at = from + 1;
        while (at < file.byteSize() && !Blocks.isAt(file, at, number, checksum)) {
            at++;
        }
        addFlaw(from, at);
        return at;
    }

    private void checkRecords(long from, long end, Share share, Runs runs) throws IOException {
        long run = from;
        long at = from;
        while (at < end) {
            int bytes = soundBytes(at, end);
            if (bytes > 0) {
                records++;
                at += bytes;
                continue;
            }
            runs.accept(run, at, share);
            // The record's own length is trusted only if a sound record follows there.
            long next = at + RecordLayout.wellFormedBytes(file, at, end);
            run = soundBytes(next, end) > 0 ? next : end;
            addFlaw(at, run);
            at = run;
        }
        runs.accept(run, at, share);
    }

    private int soundBytes(long at, long end) {
        int bytes = RecordLayout.wellFormedBytes(file, at, end);
        return bytes > 0 && checksum.isSealed(file, at, bytes, 0) ? bytes : 0;
    }

    private void addFlaw(long from, long to) {
        boolean joins = !flaws.isEmpty() && flaws.getLast().to == from;
        flaws.add(new Flaw(joins ? flaws.removeLast().from : from, to));
    }
}
