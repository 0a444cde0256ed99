-- Reads: raw, terminals. Makes: baseline_rows, typed, and baseline, today's work events at each terminal and day.

CREATE TABLE baseline_rows AS
SELECT
    line,
    station_id,
    to_weekday(day) AS day,
    to_whole(events) AS events,
    day AS day_text,
    events AS events_text,
    min(line) OVER (PARTITION BY station_id, day, events) AS first_line
FROM raw;

INSERT INTO set_aside SELECT line, 'merged', 'exact duplicate', first_line FROM baseline_rows WHERE line > first_line;
DELETE FROM baseline_rows WHERE line > first_line;

INSERT INTO problems
SELECT line, 'station_id', NULL, 'The row names no station.', 'Fill it in.' FROM baseline_rows WHERE station_id IS NULL
UNION ALL
SELECT line, 'day', day_text, 'Not a day.', 'Use Mon to Sun.' FROM baseline_rows WHERE day IS NULL
UNION ALL
SELECT line, 'events', events_text, 'Not a count of events.', 'Give a whole number.' FROM baseline_rows WHERE events IS NULL
UNION ALL
SELECT line, 'events', events_text, 'Line ' || min(line) OVER same || ' already gives this station and day.', 'Keep one.'
FROM baseline_rows WHERE station_id IS NOT NULL AND day IS NOT NULL
WINDOW same AS (PARTITION BY station_id, day)
QUALIFY line > min(line) OVER same;

INSERT INTO set_aside
SELECT line, 'left_out', 'no planned train stops at the station', NULL
FROM baseline_rows ANTI JOIN terminals USING (station_id);

CREATE TABLE baseline AS
SELECT terminal_id, day_name(baseline_rows.day * 1440) AS day, sum(events)::BIGINT AS events
FROM baseline_rows JOIN terminals USING (station_id)
GROUP BY terminal_id, baseline_rows.day
ORDER BY terminal_id, baseline_rows.day;
