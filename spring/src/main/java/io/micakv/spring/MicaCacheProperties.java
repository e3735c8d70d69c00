package io.micakv.spring;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;

/** The settings under {@code mica.cache}. A misspelt one is an error, since it could leave entries without expiry. */
@ConfigurationProperties(prefix = "mica.cache", ignoreUnknownFields = false)
public final class MicaCacheProperties {
    /** Start of every key, which keeps applications on one server apart. Up to 100 characters. */
    private String keyPrefix = "";

    /** How long an entry lives, up to 3650 days. With 0 it does not expire. */
    private Duration timeToLive = Duration.ZERO;

    /** Whether to cache a result of null. */
    private boolean cacheNullValues = true;

    /** Packages besides the application's own whose classes the default serializer may read, with those below them. */
    private List<String> trustedPackages = new ArrayList<>();

    /** Settings of single caches, by name. */
    private final Map<String, Cache> caches = new LinkedHashMap<>();

    /** Makes the defaults. */
    public MicaCacheProperties() {}

    /** {@return the start of every key} */
    public String getKeyPrefix() {
        return keyPrefix;
    }

    /**
     * Sets the start of every key.
     *
     * @param keyPrefix up to 100 ASCII letters, digits, single colons and characters of <code>_-./@{}</code>
     */
    public void setKeyPrefix(String keyPrefix) {
        this.keyPrefix = keyPrefix;
    }

    /** {@return how long an entry lives, unless its cache has a time of its own} */
    public Duration getTimeToLive() {
        return timeToLive;
    }

    /**
     * Sets how long an entry lives.
     *
     * @param timeToLive up to 3,650 days, or zero for no expiry
     */
    public void setTimeToLive(Duration timeToLive) {
        this.timeToLive = timeToLive;
    }

    /** {@return whether a result of null is cached} */
    public boolean isCacheNullValues() {
        return cacheNullValues;
    }

    /**
     * Sets whether a result of null is cached.
     *
     * @param cacheNullValues false to have it remove the entry instead
     */
    public void setCacheNullValues(boolean cacheNullValues) {
        this.cacheNullValues = cacheNullValues;
    }

    /** {@return the packages besides the application's own whose classes the default serializer may read} */
    public List<String> getTrustedPackages() {
        return trustedPackages;
    }

    /**
     * Sets further packages whose classes the default serializer may read.
     *
     * @param trustedPackages names, each of which includes the packages below it
     */
    public void setTrustedPackages(List<String> trustedPackages) {
        this.trustedPackages = trustedPackages;
    }

    /** {@return the settings of single caches by name, in a map that may be changed} */
    public Map<String, Cache> getCaches() {
        return caches;
    }

    /** The settings of one cache. */
    public static final class Cache {
        /** How long an entry of this cache lives. With 0 it does not expire. */
        private @Nullable Duration timeToLive;

        /** Makes settings that follow the common ones. */
        public Cache() {}

        /** {@return how long an entry lives, or null for the common time} */
        public @Nullable Duration getTimeToLive() {
            return timeToLive;
        }

        /**
         * Sets how long an entry lives.
         *
         * @param timeToLive up to 3,650 days, zero for no expiry, or null for the common time
         */
        public void setTimeToLive(@Nullable Duration timeToLive) {
            this.timeToLive = timeToLive;
        }
    }
}
