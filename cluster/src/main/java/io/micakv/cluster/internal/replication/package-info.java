/** Takes a primary's writes to the other copies, and keeps their receipts. */
@NullMarked
package io.micakv.cluster.internal.replication;

import org.jspecify.annotations.NullMarked;
