package io.micakv.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micakv.client.internal.config.ClientSettings;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClientConfigTest {
    @ParameterizedTest
    @CsvSource({
        "host,host:7400",
        "' host:1 ',host:1",
        "[::1]:9,[::1]:9",
        "[::1],[::1]:7400",
        "host:,",
        "::1,",
        "host:0,",
        "host:70000,",
        "'',",
        "http://host,"
    })
    void addresses(String text, String meaning) {
        if (meaning == null) {
            assertThatThrownBy(() -> ClientConfig.builder(text).build()).isInstanceOf(IllegalArgumentException.class);
        } else {
            assertThat(ClientConfig.builder(text).build()).hasToString(meaning);
        }
    }

    @Test
    void theDefaultsAreTheDocumentedOnes() {
        ClientSettings settings = builder().build().settings;
        assertThat(settings.timeoutNanos()).isEqualTo(Duration.ofSeconds(2).toNanos());
        assertThat(settings.maxPending()).isEqualTo(16_384);
        assertThat(settings.batch()).isEqualTo(255);
        assertThat(settings.offload()).isTrue();
        assertThat(settings.replicaReads()).isFalse();
        assertThat(settings.nearBytes()).isZero();
        assertThat(settings.secret()).isNull();
    }

    @Test
    void aSettingBeyondItsLimitsIsNamed() {
        assertRefused(builder().timeout(Duration.ofNanos(999_999)), "timeout");
        assertRefused(builder().timeout(Duration.ofMinutes(61)), "timeout");
        assertRefused(builder().maxPending(0), "max pending");
        assertRefused(builder().maxPending((1 << 20) + 1), "max pending");
        assertRefused(builder().batch(0), "batch");
        assertRefused(builder().batch(256), "batch");
        assertRefused(builder().nearCache(-1, Duration.ofSeconds(1)), "size");
        assertRefused(builder().nearCache(1, Duration.ZERO), "staleness");
        assertRefused(builder().nearCacheKey(new byte[1]), "it is off");
        assertRefused(builder().nearCache(1, Duration.ofSeconds(1)).nearCacheKey(new byte[251]), "a key");
    }

    @Test
    void laterChangesToTheBuilderOrItsArraysDoNotReachAConfiguration() {
        byte[] secret = {1};
        ClientConfig.Builder builder = builder().secret(secret).nearCache(1, Duration.ofSeconds(1));
        ClientSettings settings = builder.build().settings;
        secret[0] = 2;
        builder.nearCacheKey(new byte[1]);
        assertThat(settings.secret()).containsExactly(1);
        assertThat(settings.nearKeys()).isEmpty();
        assertThat(settings).hasToString("host:7400");
    }

    private static ClientConfig.Builder builder() {
        return ClientConfig.builder("host");
    }

    private static void assertRefused(ClientConfig.Builder builder, String words) {
        assertThatThrownBy(builder::build)
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContaining(words);
    }
}
