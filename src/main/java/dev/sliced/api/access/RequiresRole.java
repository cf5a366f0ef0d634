package dev.sliced.api.access;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * The lowest role that may call a route. Without this annotation, a GET needs a reader and any other method an admin.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface RequiresRole {
    Role value();

    /**
     * For a route outside any factory: whether having the role in any one factory is enough. The route must then show
     * only what the caller may see.
     */
    boolean anywhere() default false;
}
