package io.micakv.spring;

import io.micakv.client.MicaClient;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The client. It is imported first, so that the conditions of the other beans see it. */
@Configuration(proxyBeanMethods = false)
final class ClientConfiguration {
    @Bean
    @ConditionalOnMissingBean
    MicaClient micaClient(MicaProperties properties) {
        return MicaClient.connect(properties.toClientConfig());
    }
}
