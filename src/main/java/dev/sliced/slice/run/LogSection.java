package dev.sliced.slice.run;

/** The parts of a run's log. */
public enum LogSection {
    LIVY("Livy"),
    DIAGNOSTICS("YARN diagnostics"),
    STDOUT("Driver stdout"),
    STDERR("Driver stderr"),
    NO_LIVY_LOG("Livy's log could not be read"),
    NO_DRIVER_OUTPUT("The driver's output could not be read");

    private final String title;

    LogSection(String title) {
        this.title = title;
    }

    public String heading() {
        return "== " + title + " ==\n";
    }

    /** Nothing if the text is blank. */
    public String with(String text) {
        return text.isBlank() ? "" : heading() + text.strip() + "\n";
    }
}
