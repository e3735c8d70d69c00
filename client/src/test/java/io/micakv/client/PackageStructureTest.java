package io.micakv.client;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import org.junit.jupiter.api.Test;

class PackageStructureTest {
    private static final String API = "io.micakv.client";
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .importPackages(API);

    @Test
    void theInternalPackagesHaveNoCycle() {
        slices().matching(API + ".internal.(*)..").should().beFreeOfCycles().check(CLASSES);
    }

    @Test
    void theClassesHaveNoCycle() {
        SliceAssignment bySourceFile = new SliceAssignment() {
            @Override
            public SliceIdentifier getIdentifierOf(JavaClass type) {
                // A sealed class and its subclass must name each other.
                Class<?> sealed = MicaException.class;
                String name = type.isAssignableTo(sealed) ? sealed.getName() : type.getName();
                return name.startsWith(API) ? SliceIdentifier.of(name.split("\\$")[0]) : SliceIdentifier.ignore();
            }

            @Override
            public String getDescription() {
                return "source files";
            }
        };
        slices().assignedFrom(bySourceFile).should().beFreeOfCycles().check(CLASSES);
    }

    @Test
    void internalsDoNotKnowTheFacade() {
        noClasses()
                .that()
                .resideInAPackage(API + ".internal..")
                .should()
                .dependOnClassesThat()
                .belongToAnyOf(MicaClient.class, AsyncClient.class, CallbackClient.class, ClientConfig.class)
                .check(CLASSES);
    }

    @Test
    void theTransportKnowsNoRequests() {
        noClasses()
                .that()
                .resideInAPackage(API + ".internal.transport")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(API, API + ".internal.call")
                .check(CLASSES);
    }

    @Test
    void theApiPackageHoldsOnlyPublicClasses() {
        classes()
                .that()
                .resideInAPackage(API)
                .and()
                .areTopLevelClasses()
                .and()
                .doNotHaveSimpleName("package-info")
                .should()
                .bePublic()
                .check(CLASSES);
    }

    @Test
    void noPublicSignatureNamesAnInternalType() {
        assertThat(CLASSES.stream()
                        .filter(type -> type.getPackageName().equals(API))
                        .flatMap(type -> type.getMembers().stream())
                        .filter(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
                        .flatMap(member -> member.getAllInvolvedRawTypes().stream()))
                .isNotEmpty()
                .noneMatch(type -> type.getPackageName().contains(".internal"));
    }
}
