/**
 * Turns failed, late and recovered slices into alerts, keeps them in an outbox, and sends them to webhooks.
 *
 * <p>It owns the alert tables and {@code latency_watch}, and changes no slice.
 */
@NullMarked
package dev.sliced.engine.alert;

import org.jspecify.annotations.NullMarked;
