package dev.sliced.support;

/** Makes the database refuse to write the rows of a table that meet a condition, until {@link #close} is called. */
public record RefusedRows(TestDatabase database) implements AutoCloseable {
    public void refuse(String table, String condition, String how) {
        database.jdbc().execute("""
                CREATE OR REPLACE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN %s; RETURN NEW; END $$;
                CREATE TRIGGER refuse BEFORE INSERT OR UPDATE ON %s FOR EACH ROW WHEN (%s) EXECUTE FUNCTION refuse()""".formatted(how, table, condition));
    }

    @Override
    public void close() {
        database.jdbc().execute("DROP FUNCTION IF EXISTS refuse CASCADE");
    }
}
