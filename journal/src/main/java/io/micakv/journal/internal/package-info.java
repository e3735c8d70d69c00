/** The write-ahead log, snapshots and recovery. docs/durability.md specifies the files. Not public API. */
@NullMarked
package io.micakv.journal.internal;

import org.jspecify.annotations.NullMarked;
