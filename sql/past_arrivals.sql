-- Reads: raw, times, dates, stations, places, calls, settings. With by_delay, delay_minutes says how late each was.
-- Makes: untimed, the rows that do not say; arrival_rows, the others, typed; and past_arrivals, in the file's order.

CREATE TABLE untimed AS
SELECT
    line,
    CASE WHEN by_delay THEN 'no delay' WHEN actual_time IS NULL THEN 'no actual time' ELSE 'no planned time' END AS reason,
    coalesce(planned_time, actual_time) IS NOT NULL AS is_lost
FROM raw, settings
WHERE if(by_delay, delay_minutes IS NULL, planned_time IS NULL OR actual_time IS NULL)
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
LEFT JOIN times ON time_text = times.text
LEFT JOIN dates ON date_text = dates.text;

INSERT INTO problems
SELECT line, side || '_time', time_text, time_fault, time_remedy FROM moments WHERE time_fault IS NOT NULL
UNION ALL
SELECT line, side || '_date', date_text, date_fault, date_remedy FROM moments WHERE date_fault IS NOT NULL
UNION ALL
SELECT line, side || '_time', time_text, 'The row''s other time has an offset from UTC, and this has none.',
    'Write both with an offset, or both on one clock without.'
FROM moments WHERE time_fault IS NULL AND time_text IS NOT NULL
QUALIFY utc_offset IS NULL AND count(utc_offset) OVER (PARTITION BY line) > 0;

CREATE TABLE stated_delays AS
WITH signed AS (SELECT line, delay_minutes AS text, replace(delay_minutes, '−', '-') AS plain FROM raw WHERE delay_minutes IS NOT NULL)
SELECT
    line,
    text,
    try_cast(round(CASE
        WHEN regexp_full_match(plain, '(?i)on ?time|rt') THEN 0
        WHEN to_number(plain) IS NOT NULL THEN to_number(plain) * delay_minutes_factor
        ELSE if(plain LIKE '-%', -1, 1) * to_duration(ltrim(plain, '+- '))
    END) AS BIGINT) AS minutes
FROM signed, settings;

INSERT INTO problems
SELECT line, 'delay_minutes', text, 'Not a number of minutes.', 'Give the minutes late, below 0 if it was early, or leave it blank.'
FROM stated_delays WHERE minutes IS NULL;

-- The difference of least size that is the same in a cycle of that length. Half a cycle counts as late.
CREATE MACRO nearest(minutes, cycle) AS cycle // 2 - ((cycle // 2 - minutes) % cycle + cycle) % cycle;

CREATE TABLE arrival_rows AS
SELECT
    line,
    train_id,
    station_id,
    planned_time,
    coalesce(stated_delays.text, actual_time) AS lateness_text,
    concat_ws(' for ', lateness_text, planned_time) AS example,
    coalesce(stations.terminal_id, places.terminal_id) AS terminal_id,
    date_of(1440 * coalesce(planned.day + coalesce(planned.clock // 1440, 0), actual.day))::VARCHAR AS date,
    planned.day IS NOT NULL OR actual.day IS NOT NULL AS is_dated,
    planned.day = actual.day AS is_on_one_date,
    planned.day IS NOT NULL AS has_planned_date,
    actual.clock = 0 AND actual.day IS NULL AS is_bare_midnight,
    concat(planned.day, ' ', planned.weekday, ' ', planned.clock, ' ', planned.utc_offset) AS planned_moment,
    concat(actual.day, ' ', actual.weekday, ' ', actual.clock, ' ', actual.utc_offset) AS actual_moment,
    actual.clock - planned.clock - coalesce(actual.utc_offset - planned.utc_offset, 0) AS by_clock,
    CASE
        WHEN stated_delays.minutes IS NOT NULL THEN stated_delays.minutes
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
LEFT JOIN stated_delays USING (line)
LEFT JOIN stations USING (station_id)
LEFT JOIN places ON station_id = places.name
ANTI JOIN problems USING (line)
ORDER BY line;

-- Equal rows with no date are of different days.
INSERT INTO set_aside
SELECT line, 'merged', 'exact duplicate', min(line) OVER same FROM arrival_rows
WHERE is_dated AND (planned_time IS NOT NULL OR train_id IS NOT NULL AND station_id IS NOT NULL)
WINDOW same AS (PARTITION BY train_id, station_id, planned_moment, actual_moment, minutes_late)
QUALIFY line > min(line) OVER same;
DELETE FROM arrival_rows WHERE line IN (SELECT line FROM set_aside);

-- A record may have every point that a train passes, where it is less late than at its stops. Such rows are left out if
-- the record has stops too: for a planned train, any train's; for another, its own at terminals of this week.
CREATE TABLE passings AS
WITH judged AS (
    SELECT
        line,
        train_id,
        station_id,
        planned.logged_as IS NOT NULL AS is_planned,
        stops.logged_as IS NOT NULL OR NOT is_planned AND served.terminal_id IS NOT NULL AS is_call
    FROM arrival_rows
    LEFT JOIN (SELECT DISTINCT logged_as FROM calls) AS planned ON train_id = planned.logged_as
    LEFT JOIN (SELECT DISTINCT terminal_id FROM calls) AS served ON arrival_rows.terminal_id = served.terminal_id
    LEFT JOIN (SELECT DISTINCT logged_as, terminal_id FROM calls) AS stops
        ON train_id = stops.logged_as AND arrival_rows.terminal_id = stops.terminal_id
    WHERE station_id IS NOT NULL
)
SELECT *, if(is_planned, bool_or(is_call) OVER (), bool_or(is_call) OVER (PARTITION BY train_id)) AS is_left_out
FROM judged;
DELETE FROM passings WHERE is_call;

INSERT INTO set_aside SELECT line, 'left_out', 'the train does not call there', NULL FROM passings WHERE is_left_out;
DELETE FROM arrival_rows WHERE line IN (SELECT line FROM passings WHERE is_left_out);

INSERT INTO notes
SELECT count(*) || ' past arrival(s) at stations where their train does not call are left out, such as at '
    || array_to_string(list_sort(list(DISTINCT station_id))[:5], ', ') || '.'
FROM passings WHERE is_left_out HAVING count(*) > 0;

INSERT INTO cautions
SELECT NULL, 'arrival(s) of planned trains are at none of their stops, and so count for all trains alike',
    'If they are its stops, write the stations as the schedule does.', line, 'train ' || train_id || ' at ' || station_id
FROM passings WHERE is_planned AND NOT is_left_out;

-- A long record has a few such rows. Where there are more, they are its way of writing.
INSERT INTO cautions
WITH odd (what, remedy, line, example) AS (
    SELECT 'arrival(s) are more than a day early', 'Check their dates, and that the planned and actual columns are not swapped.',
        line, example
    FROM arrival_rows WHERE minutes_late < -1440
    UNION ALL
    SELECT 'arrival(s) are over 12 hours early on the planned date', 'If they came after midnight, give them the next day''s date.',
        line, example
    FROM arrival_rows WHERE is_on_one_date AND minutes_late BETWEEN -1440 AND -721
    UNION ALL
    SELECT 'arrival(s) are at 00:00, hours from their planned time', 'If that stands for no time, leave it blank.', line, example
    FROM arrival_rows WHERE is_bare_midnight AND abs(minutes_late) > 180
    -- Among many arrivals, a few do come at midnight.
    QUALIFY count(*) OVER () > (SELECT count(*) FROM arrival_rows) / 200
    UNION ALL
    SELECT 'arrival(s) are given again with another actual time, and count each time',
        'Keep the time that is right. If a column marks the forecasts, use [keep.past_arrivals].',
        line, 'train ' || train_id || ' at ' || station_id || ', as at line ' || min(line) OVER same
    FROM arrival_rows WHERE has_planned_date AND train_id IS NOT NULL AND station_id IS NOT NULL
    WINDOW same AS (PARTITION BY train_id, station_id, planned_moment)
    QUALIFY line > min(line) OVER same
)
SELECT if(count(*) OVER (PARTITION BY what) > (SELECT count(*) FROM arrival_rows) / 50, 'arrival-times', NULL), * FROM odd;

INSERT INTO cautions
SELECT 'unit', 'arrival(s) are hours late or early, as most are',
    'If delay_minutes counts "seconds", say so under [units.past_arrivals]; if not, say "minutes".', line, example
FROM arrival_rows, settings WHERE by_delay AND NOT has_delay_unit
QUALIFY median(abs(minutes_late)) OVER () > 180 AND abs(minutes_late) > 180;

-- With no terminal, an arrival counts for its train's last stop. One at an unknown station must not, so it has no train.
CREATE TABLE past_arrivals AS
SELECT if(is_planned AND terminal_id IS NULL, NULL, arrival_rows.train_id) AS train_id, terminal_id, minutes_late, date
FROM arrival_rows LEFT JOIN passings USING (line)
ORDER BY line;
