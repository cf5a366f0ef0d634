package dev.sliced;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
    private static final JavaClasses MAIN = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.sliced");

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            window     | window
            expression | window
            definition | window expression
            text       | text
            home       | home
            outbound   | home
            catalog    | window definition home
            storage    | window definition home outbound
            cluster    | definition outbound
            slice      | window definition catalog
            engine     | text window expression definition home outbound catalog storage cluster slice
            """)
    void arrowsPointOneWay(String name, String mayUse) {
        String allowed = name + "|" + mayUse.replace(' ', '|');
        noClasses()
                .that()
                .resideInAPackage("dev.sliced." + name + "..")
                .should()
                .dependOnClassesThat()
                .haveNameMatching("dev\\.sliced\\.(?!(" + allowed + ")\\.).*")
                .check(MAIN);
    }

    @Test
    void theApisPartsHaveNoCycle() {
        slices().matching("dev.sliced.api.(*)..").should().beFreeOfCycles().check(MAIN);
    }

    @Test
    void purePackagesDoNoInputOrOutput() {
        noClasses()
                .that()
                .resideInAnyPackage("..window..", "..sliced.text..", "..expression..", "..sliced.definition..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.springframework..", "java.sql..", "java.nio.file..", "org.slf4j..")
                .check(MAIN);
    }

    @Test
    void timeComesFromTheInjectedClock() {
        noClasses()
                .should()
                .callMethod(Instant.class, "now")
                .orShould()
                .callMethod(System.class, "currentTimeMillis")
                .check(MAIN);
    }
}
