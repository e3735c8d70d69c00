/** What every part of the client is given: the checked settings, and the logger. */
@NullMarked
package io.micakv.client.internal.config;

import org.jspecify.annotations.NullMarked;
