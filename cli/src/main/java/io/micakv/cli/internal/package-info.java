/** The {@code mica} command. Its flags and output are public; these classes are not. */
@NullMarked
package io.micakv.cli.internal;

import org.jspecify.annotations.NullMarked;
