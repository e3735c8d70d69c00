package io.micakv.spring;

import io.micakv.client.MicaClient;
import io.micakv.client.MicaException;
import java.util.Locale;
import java.util.Map;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnSingleCandidate;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** The health indicator, once for each package in which Boot has kept its classes. */
@Configuration(proxyBeanMethods = false)
@Conditional(HealthConfiguration.Enabled.class)
final class HealthConfiguration {
    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "org.springframework.boot.health.contributor.HealthIndicator")
    static final class Boot4 {
        @Bean
        @ConditionalOnSingleCandidate(MicaClient.class)
        @ConditionalOnMissingBean(name = {"micaHealthIndicator", "micaHealthContributor"})
        HealthIndicator micaHealthIndicator(MicaClient client, MicaProperties properties) {
            return () -> {
                Report report = Report.of(client, properties);
                return Health.status(report.status())
                        .withDetails(report.details())
                        .build();
            };
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "org.springframework.boot.actuate.health.HealthIndicator")
    static final class Boot3 {
        @Bean
        @ConditionalOnSingleCandidate(MicaClient.class)
        @ConditionalOnMissingBean(name = {"micaHealthIndicator", "micaHealthContributor"})
        org.springframework.boot.actuate.health.HealthIndicator micaHealthIndicator(
                MicaClient client, MicaProperties properties) {
            return () -> {
                Report report = Report.of(client, properties);
                return org.springframework.boot.actuate.health.Health.status(report.status())
                        .withDetails(report.details())
                        .build();
            };
        }
    }

    private record Report(String status, Map<String, String> details) {
        /** Asks the server, since an idle client does not notice that it has gone. */
        static Report of(MicaClient client, MicaProperties properties) {
            try {
                client.stats();
                return new Report(
                        "UP", Map.of("transport", client.metrics().transport().name()));
            } catch (MicaException e) {
                return new Report(
                        properties.outageStatus().strip().toUpperCase(Locale.ROOT),
                        Map.of("error", String.valueOf(e.getMessage())));
            }
        }
    }

    /** Boot's own condition for this has moved between packages too. */
    static final class Enabled implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
            Environment environment = context.getEnvironment();
            boolean byDefault = environment.getProperty("management.health.defaults.enabled", Boolean.class, true);
            return environment.getProperty("management.health.mica.enabled", Boolean.class, byDefault);
        }
    }
}
