/** Lets YCSB drive a mica server. */
@NullMarked
package io.micakv.ycsb;

import org.jspecify.annotations.NullMarked;
