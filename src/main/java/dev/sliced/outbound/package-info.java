/** The one door for calls to clusters, stores and webhooks: time limits, size limits, and where calls may go. */
@NullMarked
package dev.sliced.outbound;

import org.jspecify.annotations.NullMarked;
