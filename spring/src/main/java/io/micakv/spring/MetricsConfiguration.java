package io.micakv.spring;

import io.micakv.client.MicaClient;
import io.micrometer.core.instrument.binder.MeterBinder;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The meters. Boot's own binding of caches would miss those that are made after the start. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = "io.micrometer.core.instrument.binder.MeterBinder")
final class MetricsConfiguration {
    @Bean
    @ConditionalOnMissingBean(name = "micaMetrics")
    MeterBinder micaMetrics(ListableBeanFactory beans) {
        return registry -> {
            beans.getBeansOfType(MicaClient.class)
                    .forEach((name, client) -> new ClientMeters(client, name).bindTo(registry));
            beans.getBeansOfType(MicaCacheManager.class)
                    .forEach((name, manager) ->
                            manager.forEachCache(cache -> new CacheMeters(cache, name).bindTo(registry)));
        };
    }
}
