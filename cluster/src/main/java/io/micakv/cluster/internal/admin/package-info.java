/** An operator's requests: status and removal. */
@NullMarked
package io.micakv.cluster.internal.admin;

import org.jspecify.annotations.NullMarked;
