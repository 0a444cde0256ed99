-- Reads: raw. Makes: times, each distinct time text with its minute, rounded to the nearest.
-- A clock time counts from midnight. A dated time counts from Monday 1900-01-01, so it folds into the week by modulo.

CREATE TABLE times AS
WITH texts AS (
    SELECT DISTINCT unnest([arrival_time, departure_time]) AS text FROM raw
),
-- 0.25 could be 00:25 or a quarter of a day, and 5 could be 05:00 or 0005. The other values settle which.
style AS (
    SELECT
        bool_or(regexp_full_match(text, '0[.,]\d{4,}')) AS day_fractions,
        bool_or(regexp_full_match(text, '\d{3,4}')) AS without_colon
    FROM texts
),
split AS (
    SELECT
        text,
        style.*,
        try_cast(replace(text, ',', '.') AS DOUBLE) AS number,
        regexp_extract(
            lower(text),
            '^(?:(\d{4}[-/]\d\d?[-/]\d\d?)[t ]\s*)?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?[\s\x{a0}\x{202f}]*(?:([ap])\.?m\.?)?$',
            ['date', 'hour', 'minute', 'second', 'half']
        ) AS part
    FROM texts, style
),
parsed AS (
    SELECT
        text,
        CASE
            WHEN part.hour <> '' THEN
                CASE
                    WHEN part.date = '' THEN 0
                    WHEN part.date >= '1950' THEN date_diff('day', DATE '1900-01-01', try_cast(part.date AS DATE))
                END * 1440.0::DOUBLE
                + CASE
                    WHEN part.half = '' THEN try_cast(part.hour AS INTEGER)
                    WHEN try_cast(part.hour AS INTEGER) BETWEEN 1 AND 12
                        THEN try_cast(part.hour AS INTEGER) % 12 + if(part.half = 'p', 12, 0)
                END * 60
                + try_cast(part.minute AS INTEGER)
                + coalesce(try_cast(part.second AS DOUBLE), 0) / 60
            -- A spreadsheet's serial date, from 2000 to 2099. Its day 2 is 1900-01-01.
            WHEN regexp_full_match(text, '\d{5}([.,]\d+)?') AND number BETWEEN 36526 AND 73050 THEN (number - 2) * 1440
            WHEN day_fractions AND NOT without_colon AND regexp_full_match(text, '\d\d?([.,]\d+)?') THEN number * 1440
            WHEN without_colon AND regexp_full_match(text, '\d{1,4}') AND number % 100 < 60
                THEN floor(number / 100) * 60 + number % 100
        END AS exact_minute
    FROM split
)
SELECT text, floor(exact_minute + 0.500001)::BIGINT AS minute, exact_minute > 1e7 AS dated
FROM parsed
WHERE exact_minute IS NOT NULL;
