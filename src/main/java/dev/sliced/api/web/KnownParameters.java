package dev.sliced.api.web;

import static java.util.stream.Collectors.toCollection;

import dev.sliced.definition.Refusal;
import dev.sliced.text.Words;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.lang.reflect.Method;
import java.lang.reflect.Parameter;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.springframework.web.bind.annotation.BindParam;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerInterceptor;

/**
 * Refuses a query parameter that the route does not take. Otherwise a misspelt filter would be ignored, and could rerun
 * everything.
 */
public final class KnownParameters implements HandlerInterceptor {
    private final Map<Method, Set<String>> known = new ConcurrentHashMap<>();

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler) {
        if (handler instanceof HandlerMethod route) {
            Set<String> names = known.computeIfAbsent(route.getMethod(), KnownParameters::of);
            request.getParameterMap().forEach((name, values) -> {
                if (!names.contains(name)) {
                    throw Refusal.badParameter(
                            name,
                            "is not a parameter of this route, which takes " + String.join(", ", names)
                                    + Words.didYouMean(name, names));
                }
                if (name.equals("format") && Formats.asked(request).isEmpty()) {
                    throw Refusal.badParameter(name, "must be json or table, or mermaid for the lineage");
                }
                if (values.length > 1) {
                    throw Refusal.badParameter(name, "is given twice");
                }
            });
        }
        return true;
    }

    public static Set<String> of(Method route) {
        return Stream.concat(
                        Stream.of("api-version", "format"),
                        Arrays.stream(route.getParameters()).flatMap(KnownParameters::names))
                .collect(toCollection(TreeSet::new));
    }

    private static Stream<String> names(Parameter parameter) {
        if (parameter.isAnnotationPresent(RequestParam.class)) {
            return Stream.of(parameter.getName());
        }
        return !parameter.getType().isRecord()
                ? Stream.empty()
                : Arrays.stream(parameter.getType().getDeclaredConstructors()[0].getParameters())
                        .map(field -> field.isAnnotationPresent(BindParam.class)
                                ? field.getAnnotation(BindParam.class).value()
                                : field.getName());
    }
}
