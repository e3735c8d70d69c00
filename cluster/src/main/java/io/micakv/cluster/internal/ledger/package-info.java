/** What a node knows of its own copies, and how its data directory keeps that. */
@NullMarked
package io.micakv.cluster.internal.ledger;

import org.jspecify.annotations.NullMarked;
