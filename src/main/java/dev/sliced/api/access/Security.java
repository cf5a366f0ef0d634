package dev.sliced.api.access;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.sliced.api.web.ErrorBody;
import dev.sliced.home.Home;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import java.security.MessageDigest;
import java.util.List;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.http.HttpHeaders;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.config.http.SessionCreationPolicy;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.security.web.authentication.AnonymousAuthenticationFilter;
import org.springframework.security.web.firewall.HttpFirewall;
import org.springframework.security.web.firewall.RequestRejectedHandler;
import org.springframework.security.web.firewall.StrictHttpFirewall;

/** Every route but the probes needs the bearer token. */
@Configuration(proxyBeanMethods = false)
class Security {
    @Bean
    SecurityFilterChain routes(HttpSecurity http, Home home) {
        byte[] expected = home.adminToken().getBytes(UTF_8);
        return http.csrf(csrf -> csrf.disable())
                .logout(logout -> logout.disable())
                .requestCache(cache -> cache.disable())
                .sessionManagement(sessions -> sessions.sessionCreationPolicy(SessionCreationPolicy.STATELESS))
                .addFilterBefore(
                        (request, response, chain) -> {
                            String header = requireNonNullElse(
                                    ((HttpServletRequest) request).getHeader(HttpHeaders.AUTHORIZATION), "");
                            if (header.regionMatches(true, 0, "Bearer ", 0, 7)
                                    && MessageDigest.isEqual(
                                            header.substring(7).strip().getBytes(UTF_8), expected)) {
                                SecurityContextHolder.getContext()
                                        .setAuthentication(UsernamePasswordAuthenticationToken.authenticated(
                                                "admin", null, List.of()));
                            }
                            chain.doFilter(request, response);
                        },
                        AnonymousAuthenticationFilter.class)
                .authorizeHttpRequests(
                        routes -> routes.dispatcherTypeMatchers(DispatcherType.ERROR, DispatcherType.ASYNC)
                                .permitAll()
                                .requestMatchers("/actuator/health/**")
                                .permitAll()
                                .anyRequest()
                                .authenticated())
                .exceptionHandling(errors -> errors.authenticationEntryPoint((request, response, e) -> {
                    response.setHeader(HttpHeaders.WWW_AUTHENTICATE, "Bearer");
                    ErrorBody.send(
                            response,
                            401,
                            "Unauthorized",
                            "Send a valid token as 'Authorization: Bearer ...'. Unless SLICED_ADMIN_TOKEN"
                                    + " is set, the first one is in the file admin-token under SLICED_HOME.");
                }))
                .build();
    }

    /** Names may hold a semicolon, and no rule here depends on a path's spelling. */
    @Bean
    HttpFirewall firewall() {
        StrictHttpFirewall firewall = new StrictHttpFirewall();
        firewall.setAllowSemicolon(true);
        return firewall;
    }

    @Bean
    RequestRejectedHandler oddRequests() {
        return (request, response, e) -> ErrorBody.send(
                response,
                400,
                "BadRequest",
                "The path or a header holds something that no name may,"
                        + " such as an empty segment, a dot segment or a control character.");
    }
}
