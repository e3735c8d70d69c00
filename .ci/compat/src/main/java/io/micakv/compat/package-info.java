/** Programs that use only the released API, so that they run on the jars of any later build. */
@NullMarked
package io.micakv.compat;

import org.jspecify.annotations.NullMarked;
