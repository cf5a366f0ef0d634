/** What all routes share: aliases, parameters, bodies, paging and errors. */
@NullMarked
package dev.sliced.api.web;

import org.jspecify.annotations.NullMarked;
