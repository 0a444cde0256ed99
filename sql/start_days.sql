-- Reads: raw, file_order, clocks, day_offsets. For a schedule with no running days: each run starts on the weekday that
-- its first departure names.

UPDATE raw SET days = coalesce(days, day_name(1440 * weekday))
FROM (
    SELECT line, first_value(coalesce(clocks.weekday, day_offsets.weekday)) OVER (PARTITION BY run ORDER BY line) AS weekday
    FROM raw
    JOIN file_order USING (line)
    LEFT JOIN clocks ON departure_time = clocks.text
    LEFT JOIN day_offsets ON departure_day = day_offsets.text
) AS starts
WHERE raw.line = starts.line;
