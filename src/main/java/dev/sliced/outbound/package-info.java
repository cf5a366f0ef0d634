/**
 * The HTTP client for all calls to clusters, stores and webhooks, with its time limits, size limits and allowed hosts.
 *
 * <p>It may use only {@code home}, and knows nothing of what the calls mean.
 */
@NullMarked
package dev.sliced.outbound;

import org.jspecify.annotations.NullMarked;
