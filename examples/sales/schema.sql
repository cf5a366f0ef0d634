CREATE TABLE staged_sales (day date, product text, amount numeric(12, 2), PRIMARY KEY (day, product));
CREATE TABLE best_sellers (day date PRIMARY KEY, product text NOT NULL, amount numeric(12, 2) NOT NULL);

-- It replaces its day, so a rerun is safe.
CREATE PROCEDURE publish_best_seller(for_day date) LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM best_sellers WHERE day = for_day;
    INSERT INTO best_sellers SELECT * FROM staged_sales WHERE day = for_day ORDER BY amount DESC, product LIMIT 1;
    RAISE NOTICE 'Published %', for_day;
END $$;
