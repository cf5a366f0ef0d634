package dev.sliced.database;

import dev.sliced.home.BadSetting;
import dev.sliced.home.Home;
import java.io.IOException;
import java.util.HexFormat;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** Starts the embedded PostgreSQL when no external database is configured. */
@Configuration(proxyBeanMethods = false)
@Conditional(EmbeddedDatabaseConfiguration.NoExternalDatabase.class)
class EmbeddedDatabaseConfiguration {
    static class NoExternalDatabase implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
            return new Home(context.getEnvironment()).usesEmbeddedDatabase();
        }
    }

    @Bean
    EmbeddedPostgres embeddedPostgres(Home home) {
        try {
            return EmbeddedPostgres.start(home.path().resolve("postgres"), password(home));
        } catch (IOException e) {
            throw new BadSetting("Cannot start the embedded PostgreSQL under SLICED_HOME (" + home.path() + "): " + e);
        }
    }

    @Bean
    JdbcConnectionDetails embeddedConnection(EmbeddedPostgres postgres, Home home) {
        return new JdbcConnectionDetails() {
            @Override
            public String getUsername() {
                return EmbeddedPostgres.USER;
            }

            @Override
            public String getPassword() {
                return password(home);
            }

            @Override
            public String getJdbcUrl() {
                return postgres.url();
            }
        };
    }

    private static String password(Home home) {
        return home.generated("database-password", HexFormat.of()::formatHex);
    }
}
