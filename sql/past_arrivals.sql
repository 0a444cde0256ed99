-- Reads: raw, times, dates, stations, places.
-- Makes: untimed, the rows that lack a time; arrival_rows, the others, typed; and past_arrivals, in the file's order.

CREATE TABLE untimed AS
SELECT line, if(actual_time IS NULL, 'no actual time', 'no planned time') AS reason
FROM raw WHERE planned_time IS NULL OR actual_time IS NULL
ORDER BY line;

INSERT INTO set_aside SELECT line, 'left_out', reason, NULL FROM untimed;

-- Each row's two times. A time's own date comes before the one beside it.
-- `clock` counts from the midnight of the row's date, and passes 24:00 if it was written so.
CREATE TABLE moments AS
SELECT
    line,
    side,
    time_text,
    date_text,
    if(dated, minute % 1440, minute) AS clock,
    if(dated, minute // 1440, dates.day) AS day,
    coalesce(if(dated, minute // 1440, dates.day) % 7, weekday) AS weekday,
    utc_offset,
    times.fault AS time_fault,
    times.remedy AS time_remedy,
    if(dated, NULL, dates.fault) AS date_fault,
    dates.remedy AS date_remedy
FROM (
    SELECT line, 'planned' AS side, planned_time AS time_text, planned_date AS date_text FROM raw
    UNION ALL
    SELECT line, 'actual', actual_time, actual_date FROM raw
)
ANTI JOIN untimed USING (line)
JOIN times ON time_text = times.text
LEFT JOIN dates ON date_text = dates.text;

INSERT INTO problems
SELECT line, side || '_time', time_text, time_fault, time_remedy FROM moments WHERE time_fault IS NOT NULL
UNION ALL
SELECT line, side || '_date', date_text, date_fault, date_remedy FROM moments WHERE date_fault IS NOT NULL
UNION ALL
SELECT line, side || '_time', time_text, 'The row''s other time has an offset from UTC, and this has none.',
    'Write both with an offset, or both on one clock without.'
FROM moments WHERE time_fault IS NULL
QUALIFY utc_offset IS NULL AND count(utc_offset) OVER (PARTITION BY line) > 0;

-- The difference of least size that is the same in a cycle of that length. Half a cycle counts as late.
CREATE MACRO nearest(minutes, cycle) AS cycle // 2 - ((cycle // 2 - minutes) % cycle + cycle) % cycle;

CREATE TABLE arrival_rows AS
SELECT
    line,
    train_id,
    station_id,
    planned_time,
    actual_time,
    planned.day IS NOT NULL OR actual.day IS NOT NULL AS is_dated,
    planned.day = actual.day AS is_on_one_date,
    actual.clock = 0 AND actual.day IS NULL AS is_bare_midnight,
    concat(planned.day, ' ', planned.weekday, ' ', planned.clock, ' ', planned.utc_offset) AS planned_moment,
    concat(actual.day, ' ', actual.weekday, ' ', actual.clock, ' ', actual.utc_offset) AS actual_moment,
    actual.clock - planned.clock - coalesce(actual.utc_offset - planned.utc_offset, 0) AS by_clock,
    CASE
        WHEN planned.day IS NOT NULL AND actual.day IS NOT NULL THEN by_clock + 1440 * (actual.day - planned.day)
        WHEN planned.weekday IS NOT NULL AND actual.weekday IS NOT NULL
            THEN nearest(by_clock + 1440 * (actual.weekday - planned.weekday), 10080)
        WHEN actual.clock >= 1440 THEN by_clock
    END AS as_written,
    as_written IS NULL AS is_nearest,
    coalesce(as_written, nearest(by_clock, 1440))::BIGINT AS minutes_late
FROM raw
JOIN (FROM moments WHERE side = 'planned') AS planned USING (line)
JOIN (FROM moments WHERE side = 'actual') AS actual USING (line)
ANTI JOIN problems USING (line)
ORDER BY line;

-- Equal rows with no date are of different days.
INSERT INTO set_aside
SELECT line, 'merged', 'exact duplicate', min(line) OVER same FROM arrival_rows WHERE is_dated
WINDOW same AS (PARTITION BY train_id, station_id, planned_moment, actual_moment)
QUALIFY line > min(line) OVER same;
DELETE FROM arrival_rows WHERE line IN (SELECT line FROM set_aside);

INSERT INTO doubts
SELECT 'arrival(s) are more than a day early', 'Check their dates, and that the planned and actual columns are not swapped.',
    line, actual_time || ' for ' || planned_time
FROM arrival_rows WHERE minutes_late < -1440
UNION ALL
SELECT 'arrival(s) are over 12 hours early on the planned date', 'If they came after midnight, give them the next day''s date.',
    line, actual_time || ' for ' || planned_time
FROM arrival_rows WHERE is_on_one_date AND minutes_late BETWEEN -1440 AND -721
UNION ALL
SELECT 'arrival(s) are at 00:00, hours from their planned time', 'If that stands for no time, leave it blank.',
    line, actual_time || ' for ' || planned_time
FROM arrival_rows WHERE is_bare_midnight AND abs(minutes_late) > 180
-- Among many arrivals, a few do come at midnight.
QUALIFY count(*) OVER () > (SELECT count(*) FROM arrival_rows) / 200
UNION ALL
SELECT 'arrival(s) are given again with another actual time, and count each time', 'Keep the time that is right.',
    line, 'train ' || train_id || ' at ' || station_id || ', as at line ' || min(line) OVER same
FROM arrival_rows WHERE is_on_one_date IS NOT NULL AND train_id IS NOT NULL AND station_id IS NOT NULL
WINDOW same AS (PARTITION BY train_id, station_id, planned_moment)
QUALIFY line > min(line) OVER same;

CREATE TABLE past_arrivals AS
SELECT train_id, coalesce(stations.terminal_id, places.terminal_id) AS terminal_id, minutes_late
FROM arrival_rows
LEFT JOIN stations USING (station_id)
LEFT JOIN places ON station_id = places.name
ORDER BY line;
