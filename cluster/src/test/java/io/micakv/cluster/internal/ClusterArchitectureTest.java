package io.micakv.cluster.internal;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.micakv.cluster.internal.peer.PeerPool;
import io.micakv.cluster.internal.time.SystemClock;
import io.micakv.cluster.internal.zookeeper.ZooKeeperStore;
import org.junit.jupiter.api.Test;

/** Keeps time, ZooKeeper and sockets behind interfaces that a test can replace. */
class ClusterArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .importPackages("io.micakv.cluster");

    @Test
    void onlyTheSystemClockReadsTheTime() {
        DescribedPredicate<JavaAccess<?>> readsTime = DescribedPredicate.describe(
                "it reads the time or parks",
                access -> access.getTarget()
                        .getFullName()
                        .matches("java\\..*\\.(nanoTime|currentTimeMillis|now|system\\w*|parkNanos|parkUntil)\\(.*"));
        assertThat(CLASSES.get(SystemClock.class).getAccessesFromSelf())
                .filteredOn(readsTime)
                .hasSize(2);
        noClasses()
                .that()
                .doNotBelongToAnyOf(SystemClock.class)
                .should()
                .accessTargetWhere(readsTime)
                .check(CLASSES);
    }

    @Test
    void onlyTheAssemblyKnowsTheRealClockStoreAndTransport() {
        Class<?>[] real = {SystemClock.class, ZooKeeperStore.class, PeerPool.class};
        classes()
                .that()
                .belongToAnyOf(real)
                .should()
                .onlyHaveDependentClassesThat()
                .belongToAnyOf(ClusterNode.class, SystemClock.class, ZooKeeperStore.class, PeerPool.class)
                .check(CLASSES);
    }

    @Test
    void noPartDependsOnTheAssembly() {
        noClasses()
                .that()
                .resideInAPackage("io.micakv.cluster.internal.*..")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("io.micakv.cluster.internal")
                .check(CLASSES);
    }
}
