package dev.sliced.api.access;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** The least role for a route. Without it, a GET needs a reader and anything else an admin. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface RequiresRole {
    Role value();

    /** For a route outside any factory: the role in one factory is enough, because it shows only what the caller may see. */
    boolean anywhere() default false;
}
