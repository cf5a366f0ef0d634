/** Reaches a job only through its jars folder. */
public final class Library {
    @Override
    public String toString() {
        return "from-jars";
    }
}
