/** The Spring Boot starter. It needs no code: {@link io.micakv.spring.MicaAutoConfiguration} lists its beans. */
@NullMarked
package io.micakv.spring;

import org.jspecify.annotations.NullMarked;
