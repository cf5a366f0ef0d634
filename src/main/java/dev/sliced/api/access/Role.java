package dev.sliced.api.access;

/** Each role may do all that those before it may. */
public enum Role {
    READER,
    OPERATOR,
    ADMIN
}
