package dev.sliced.runner.livy.client;

import java.io.IOException;
import java.io.Writer;
import java.util.Locale;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;
import org.springframework.web.util.HtmlUtils;

/**
 * Takes one of YARN's log pages, of any size, and passes on the text of its {@code pre} elements. The history server's
 * page has an empty one before the log, so blank space at the start is dropped.
 */
final class LogPageText extends Writer {
    private static final int LONGEST_MARKUP = 12;
    private static final Pattern PRE_TAG = Pattern.compile("(?s)</?pre(\\s.*)?");

    private final Writer out;
    private final StringBuilder pending = new StringBuilder();
    private final StringBuilder markup = new StringBuilder();
    private boolean inPre;
    private boolean sawPre;
    private boolean sawText;

    LogPageText(Writer out) {
        this.out = out;
    }

    /** False for a page without a log, such as "Logs not available". */
    boolean hasLog() {
        return sawPre;
    }

    @Override
    public void write(char[] text, int offset, int length) throws IOException {
        for (int at = offset; at < offset + length; at++) {
            take(text[at]);
        }
        out.append(pending);
        pending.setLength(0);
    }

    private void take(char next) {
        if (!markup.isEmpty() && markup.charAt(0) == '<') {
            continueTag(next);
        } else if (next == '<' || next == '&') {
            emit(markup);
            markup.setLength(0);
            markup.append(next);
        } else if (markup.isEmpty()) {
            emit(String.valueOf(next));
        } else if (markup.append(next).length() > LONGEST_MARKUP || next == ';') {
            emit(HtmlUtils.htmlUnescape(markup.toString()));
            markup.setLength(0);
        }
    }

    private void continueTag(char next) {
        if (next != '>') {
            markup.append(markup.length() < LONGEST_MARKUP ? String.valueOf(next) : "");
            return;
        }
        String tag = markup.toString().toLowerCase(Locale.ROOT);
        markup.setLength(0);
        if (PRE_TAG.matcher(tag).matches()) {
            inPre = !tag.startsWith("</");
            sawPre |= inPre;
        }
    }

    private void emit(CharSequence text) {
        if (inPre && (sawText || !StringUtils.isBlank(text))) {
            sawText = true;
            pending.append(text);
        }
    }

    @Override
    public void flush() {}

    @Override
    public void close() {}
}
