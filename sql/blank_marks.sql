-- Reads: raw, and marks, the texts that stand for no value in each `field`. Makes those cells of raw blank.

CREATE OR REPLACE TABLE raw AS
SELECT
    line,
    CASE WHEN NOT list_contains(marked, [alias(COLUMNS(* EXCLUDE (line, marked))), COLUMNS(* EXCLUDE (line, marked))])
        THEN COLUMNS(* EXCLUDE (line, marked))
    END AS '\0'
FROM (SELECT *, (SELECT list([field, text]) FROM marks) AS marked FROM raw)
ORDER BY line;
DROP TABLE marks;
