package dev.sliced.runner.livy;

/** The parts of a run's log. */
enum LogSection {
    LIVY("Livy"),
    DIAGNOSTICS("YARN diagnostics"),
    STDOUT("Driver stdout"),
    STDERR("Driver stderr"),
    NO_LIVY_LOG("Livy's log could not be read"),
    NO_DRIVER_OUTPUT("The driver's output could not be read"),
    DRIVER_OUTPUT_AWAITED("The driver's output is not available yet");

    private final String title;

    LogSection(String title) {
        this.title = title;
    }

    String heading() {
        return "== " + title + " ==\n";
    }

    boolean isIn(String log) {
        return ("\n" + log).contains("\n" + heading());
    }

    /** The log without this section, which must be its last. */
    String cutFrom(String log) {
        int start = log.lastIndexOf(heading());
        return start < 0 ? log : log.substring(0, start);
    }

    /** Nothing if the text is blank. */
    String with(String text) {
        return text.isBlank() ? "" : heading() + text.strip() + "\n";
    }
}
