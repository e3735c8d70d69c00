/** An operator's requests: status, removal, recovery, stop, rebuild and backup. */
@NullMarked
package io.micakv.cluster.internal.admin;

import org.jspecify.annotations.NullMarked;
