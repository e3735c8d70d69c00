package io.micakv.spring;

import io.micakv.client.MicaClient;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.annotation.Import;

/**
 * Provides a {@link MicaClient}, a {@link CacheSerializer} and a {@link MicaCacheManager}, and with Actuator and
 * Micrometer the beans {@code micaHealthIndicator} and {@code micaMetrics}. Each gives way to the application's own.
 */
@AutoConfiguration(
        beforeName = {
            "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
            "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
        })
@EnableConfigurationProperties({MicaProperties.class, MicaCacheProperties.class})
@Import({ClientConfiguration.class, CacheConfiguration.class, HealthConfiguration.class, MetricsConfiguration.class})
public final class MicaAutoConfiguration {
    MicaAutoConfiguration() {}
}
