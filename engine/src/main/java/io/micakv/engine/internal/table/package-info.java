/** The interface that every table implements, and the views that go through it. */
@NullMarked
package io.micakv.engine.internal.table;

import org.jspecify.annotations.NullMarked;
