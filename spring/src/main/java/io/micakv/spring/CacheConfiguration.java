package io.micakv.spring;

import io.micakv.client.MicaClient;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfigurationPackages;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnSingleCandidate;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cache.CacheManager;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** The serializer and the cache manager. */
@Configuration(proxyBeanMethods = false)
final class CacheConfiguration {
    private static final Pattern PACKAGE = Pattern.compile("[\\p{L}\\p{N}_$]+(\\.[\\p{L}\\p{N}_$]+)*");

    @Bean
    @ConditionalOnMissingBean
    CacheSerializer micaCacheSerializer(MicaCacheProperties properties, ConfigurableListableBeanFactory beans) {
        List<String> packages = new ArrayList<>();
        for (String given : properties.getTrustedPackages()) {
            String name = given.strip().replaceFirst("\\.\\*{0,2}$", "");
            if (!PACKAGE.matcher(name).matches()) {
                throw new IllegalArgumentException("mica.cache.trusted-packages: '" + given + "' is no package's name");
            }
            packages.add(name);
        }
        if (AutoConfigurationPackages.has(beans)) {
            packages.addAll(AutoConfigurationPackages.get(beans));
        }
        return new DefaultSerializer(
                packages, Objects.requireNonNullElse(beans.getBeanClassLoader(), ClassLoader.getSystemClassLoader()));
    }

    @Bean
    @Conditional(NoCacheType.class)
    @ConditionalOnSingleCandidate(MicaClient.class)
    @ConditionalOnMissingBean(value = CacheManager.class, name = "cacheResolver")
    MicaCacheManager cacheManager(
            MicaClient client, MicaCacheProperties properties, CacheSerializer serializer, Environment environment) {
        MicaCacheManager manager = new MicaCacheManager(client, properties, serializer);
        Binder.get(environment)
                .bind("spring.cache.cache-names", Bindable.listOf(String.class))
                .ifBound(names -> names.forEach(manager::getCache));
        return manager;
    }

    /** {@code spring.cache.type} asks for one of Boot's own providers, or for none. */
    static final class NoCacheType implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
            return context.getEnvironment().getProperty("spring.cache.type", "").isBlank();
        }
    }
}
