package io.micakv.cli.internal;

import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAnyPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.Architectures;
import io.netty.util.Version;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .importPackages("io.micakv");

    @Test
    void dependenciesPointDownward() {
        Architectures.LayeredArchitecture layers =
                Architectures.layeredArchitecture().consideringOnlyDependenciesInLayers();
        for (String module :
                List.of("cli", "http", "loadgen", "cluster", "server", "journal", "engine", "client", "protocol")) {
            layers = layers.layer(module).definedBy("io.micakv." + module + "..");
        }
        layers.whereLayer("loadgen")
                .mayOnlyAccessLayers("client")
                .whereLayer("http")
                .mayOnlyAccessLayers("server", "client")
                .whereLayer("cluster")
                .mayOnlyAccessLayers("server", "client", "journal", "engine", "protocol")
                .whereLayer("server")
                .mayOnlyAccessLayers("journal", "engine", "protocol")
                .whereLayer("journal")
                .mayOnlyAccessLayers("engine")
                .whereLayer("client")
                .mayOnlyAccessLayers("protocol")
                .whereLayer("engine")
                .mayNotAccessAnyLayer()
                .whereLayer("protocol")
                .mayNotAccessAnyLayer()
                .check(CLASSES);
    }

    @Test
    void theEngineKnowsNoSocketsOrFiles() {
        noClasses()
                .that()
                .resideInAPackage("io.micakv.engine..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("java.net..", "java.nio.channels..", "java.nio.file..", "io.netty..")
                .check(CLASSES);
    }

    /** Internal packages may use the API's enums and value types, so those are left out. */
    @Test
    void thePackagesOfAModuleFormNoCycle() {
        slices().matching("io.micakv.(*).internal.(*)..")
                .should()
                .beFreeOfCycles()
                .check(CLASSES);
        noClasses()
                .that()
                .resideInAPackage("io.micakv.server.internal.*..")
                .should()
                .dependOnClassesThat(resideInAPackage("io.micakv.server.internal")
                        .or(resideInAPackage("io.micakv.server").and(not(JavaClass.Predicates.ENUMS))))
                .check(CLASSES);
    }

    @Test
    void aCodecKnowsNothingOfWorkersDurabilityOrOtherNodes() {
        noClasses()
                .that()
                .resideInAnyPackage("..internal.memcached..", "..internal.redis..", "..internal.codec..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "..worker..",
                        "..partition..",
                        "..commit..",
                        "..spi..",
                        "..tcp..",
                        "io.micakv.journal..",
                        "io.netty.channel..")
                .check(CLASSES);
    }

    @ParameterizedTest
    @ValueSource(strings = {"..internal.memcached..", "..internal.redis.."})
    void onlyTheAssemblyOfTheServerKnowsACodec(String codec) {
        classes()
                .that()
                .resideInAPackage(codec)
                .should()
                .onlyHaveDependentClassesThat()
                .resideInAnyPackage(codec, "io.micakv.server.internal")
                .check(CLASSES);
    }

    /** ClusterNode also starts and stops the server that it runs in. */
    @Test
    void theClusterAndHttpSeeTheServerThroughNarrowInterfaces() {
        noClasses()
                .that()
                .resideInAnyPackage("io.micakv.cluster..", "io.micakv.http..")
                .and()
                .doNotHaveSimpleName("ClusterNode")
                .should()
                .dependOnClassesThat(resideInAPackage("io.micakv.server..")
                        .and(not(resideInAnyPackage("..spi..", "..config..", "..stats.."))))
                .check(CLASSES);
    }

    /** ZooKeeper would bring an older one. */
    @Test
    void thereIsOneVersionOfNetty() {
        assertThat(Version.identify().values().stream()
                        .map(Version::artifactVersion)
                        .distinct())
                .singleElement()
                .asString()
                .startsWith("4.2.");
    }

    /** Each of these is a promise to users, so adding one should be a decision. */
    @Test
    void thePublicSurfaceIsSmall() {
        assertThat(CLASSES.stream()
                        .filter(type -> type.getModifiers().contains(JavaModifier.PUBLIC) && type.isTopLevelClass())
                        .filter(type -> !type.getPackageName().contains(".internal"))
                        .map(JavaClass::getSimpleName))
                .containsExactlyInAnyOrder(
                        "MicaClient",
                        "AsyncClient",
                        "CallbackClient",
                        "Callback",
                        "Reply",
                        "Status",
                        "Item",
                        "ItemOptions",
                        "HotKey",
                        "KeyPage",
                        "Transport",
                        "ClientMetrics",
                        "Engine",
                        "Durability",
                        "ClientConfig",
                        "MicaException",
                        "OutcomeUnknownException",
                        "MicaServer",
                        "ServerConfig",
                        "Mode",
                        "Access",
                        "Eviction");
    }
}
