-- Reads: raw, with its marks blank, and written_powers, as they were before. Adds the columns that later steps fill in.

CREATE OR REPLACE TABLE raw AS
SELECT
    raw.*,
    if(coalesce(locomotives, horsepower, tons) IS NULL, written, NULL) AS power_mark,
    false AS has_bad_date,
    NULL::BIGINT AS start_date,
    NULL::VARCHAR AS season,
    127::BIGINT AS valid_days
FROM raw JOIN written_powers USING (line)
ORDER BY line;
