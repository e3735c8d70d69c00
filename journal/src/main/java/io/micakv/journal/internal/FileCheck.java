package io.micakv.journal.internal;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/** Reads one file whole, and sorts its bytes into valid records and bad ranges. It changes nothing. */
final class FileCheck {
    /** Bytes that fail their check. If {@code from} equals {@code to}, bytes are missing at that offset. */
    record BadRange(long from, long to) {}

    /** Takes each run of sound records. */
    interface Runs {
        void accept(long from, long to, HashRange range) throws IOException;
    }

    final List<BadRange> badRanges = new ArrayList<>();
    long records;

    /** The greatest synced length that any block header records. */
    long syncedBytes;

    boolean hasLastBlock;

    /** The block that opens a group which no later one closes, or 0. */
    long openGroupAt;

    long recordsBeforeGroup;

    private final MemorySegment file;
    private final long number;
    private final Checksum checksum = new Checksum();

    /** With {@code mayEndInBlock}, the file's end is known to be right even if it cuts a block short. */
    FileCheck(MemorySegment file, long number, boolean mayEndInBlock, Runs runs) throws IOException {
        this.file = file;
        this.number = number;
        for (long at = FileHeader.BYTES; at < file.byteSize(); ) {
            if (!BlockHeader.isAt(file, at, number, checksum)) {
                at = skipToBlock(at);
                continue;
            }
            syncedBytes = Math.max(syncedBytes, BlockHeader.syncedBytes(file, at));
            hasLastBlock |= BlockHeader.isLast(file, at);
            long end = Math.min(file.byteSize(), BlockHeader.end(file, at));
            checkRecords(at + BlockHeader.BYTES, end, BlockHeader.range(file, at), runs);
            if (end < BlockHeader.end(file, at) && !mayEndInBlock) {
                addBadRange(end, end);
            }
            at = end;
        }
    }

    private long skipToBlock(long from) {
        long at = from + 1;
        while (at < file.byteSize() && !BlockHeader.isAt(file, at, number, checksum)) {
            at++;
        }
        addBadRange(from, at);
        return at;
    }

    private void checkRecords(long from, long end, HashRange range, Runs runs) throws IOException {
        long run = from;
        long at = from;
        while (at < end) {
            int bytes = soundBytes(at, end);
            if (bytes > 0) {
                int mark = GroupMarks.markAt(file, at, bytes);
                if (mark == GroupMarks.OPEN || mark == GroupMarks.CLOSE) {
                    openGroupAt = mark == GroupMarks.OPEN ? from - BlockHeader.BYTES : 0;
                    recordsBeforeGroup = records;
                }
                records++;
                at += bytes;
                continue;
            }
            runs.accept(run, at, range);
            // The record's own length is trusted only if a sound record follows there.
            long next = at + RecordLayout.wellFormedBytes(file, at, end);
            run = soundBytes(next, end) > 0 ? next : end;
            addBadRange(at, run);
            at = run;
        }
        runs.accept(run, at, range);
    }

    private int soundBytes(long at, long end) {
        int bytes = RecordLayout.wellFormedBytes(file, at, end);
        return bytes > 0 && checksum.isSealed(file, at, bytes, 0) ? bytes : 0;
    }

    private void addBadRange(long from, long to) {
        boolean joins = !badRanges.isEmpty() && badRanges.getLast().to == from;
        badRanges.add(new BadRange(joins ? badRanges.removeLast().from : from, to));
    }
}
