/**
 * Authentication, roles, API tokens, the audit trail, and the masking of definitions for readers.
 *
 * <p>It writes the tables {@code api_token} and {@code audit}, and calls no host except the OpenID Connect provider.
 */
@NullMarked
package dev.sliced.api.access;

import org.jspecify.annotations.NullMarked;
