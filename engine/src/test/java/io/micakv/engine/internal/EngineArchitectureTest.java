package io.micakv.engine.internal;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import org.junit.jupiter.api.Test;

class EngineArchitectureTest {
    private static final String ROOT = "io.micakv.engine.internal";
    private static final List<String> TABLES = List.of("log", "store", "hotring", "hopscotch");
    private static final JavaClasses ENGINE = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages(ROOT);

    @Test
    void packagesHaveNoCycles() {
        slices().matching(ROOT + ".(*)..").should().beFreeOfCycles().check(ENGINE);
    }

    @Test
    void noOtherPackageUsesATable() {
        for (String table : TABLES) {
            String inside = ROOT + "." + table + "..";
            classes()
                    .that()
                    .resideInAPackage(inside)
                    .should()
                    .onlyHaveDependentClassesThat()
                    .resideInAPackage(inside)
                    .check(ENGINE);
        }
    }

    @Test
    void nothingUsesSocketsOrFiles() {
        noClasses()
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "java.io..",
                        "java.net..",
                        "javax.net..",
                        "java.nio.channels..",
                        "java.nio.file..",
                        "io.netty..")
                .check(ENGINE);
    }
}
