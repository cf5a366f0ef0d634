package dev.sliced.api.access;

/** In rising order: each role includes the rights of the roles before it. */
public enum Role {
    READER,
    OPERATOR,
    ADMIN
}
