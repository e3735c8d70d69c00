/** The HTTP port: metrics, health, and keys for tools such as curl. It never runs on a worker's thread. */
@NullMarked
package io.micakv.http.internal;

import org.jspecify.annotations.NullMarked;
