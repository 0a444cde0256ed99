-- Reads: raw, clocks, places, types, settings. Makes: outage_rows, typed, and outages, in the order of the week.

CREATE TABLE outage_rows AS
SELECT
    line,
    station_id,
    places.terminal_id,
    if(raw.type_id IS NULL, only_type, types.type_id) AS type_id,
    to_whole(units)::BIGINT AS units,
    minute_of_week((starts.weekday * 1440 + starts.minute)) AS start_minute,
    -- One that ends when it starts lasts all week.
    start_minute + 10080 - minute_of_week((start_minute - ends.weekday * 1440 - ends.minute)) AS end_minute,
    raw AS text,
    raw.units AS units_text,
    min(line) OVER (PARTITION BY station_id, raw.type_id, raw.units, from_time, to_time) AS first_line
FROM raw
CROSS JOIN settings
LEFT JOIN places ON station_id = places.name
LEFT JOIN types ON upper(raw.type_id) = upper(types.type_id)
LEFT JOIN clocks AS starts ON from_time = starts.text
LEFT JOIN clocks AS ends ON to_time = ends.text
ORDER BY line;

INSERT INTO cautions
SELECT 'merged-rows', 'outage(s) repeat an earlier row, and count only once', 'If they are other units, add them up in one row.',
    line, 'at ' || station_id
FROM outage_rows WHERE line > first_line;
INSERT INTO set_aside SELECT line, 'merged', 'exact duplicate', first_line FROM outage_rows WHERE line > first_line;
DELETE FROM outage_rows WHERE line > first_line;

INSERT INTO problems
SELECT line, fault.field, fault.value, fault.message, fault.remedy
FROM (
    SELECT line, unnest([
        {'found': terminal_id IS NULL, 'field': 'station_id', 'value': station_id,
         'message': 'No planned train stops there, and no transit time leads there.',
         'remedy': 'Correct the station, or give it a row in transit_times.'},
        (type_id IS NULL, 'type_id', text.type_id,
         if(text.type_id IS NULL, 'There are several types, and the row names none.', 'No such type.'), type_remedy),
        (units IS NULL, 'units', text.units, 'Not a count of units.', 'Give a whole number.'),
        (start_minute IS NULL, 'from_time', text.from_time, 'Not a weekday and a time.', 'Write it like Tue 06:00, as the week repeats.'),
        (NOT EXISTS (FROM clocks WHERE clocks.text = outage_rows.text.to_time AND weekday IS NOT NULL), 'to_time', text.to_time,
         'Not a weekday and a time.', 'Write it like Tue 06:00, as the week repeats.')
    ]) AS fault
    FROM outage_rows, settings
)
WHERE fault.found;

ALTER TABLE outage_rows DROP COLUMN text;

CREATE TABLE outages AS
SELECT terminal_id, type_id, sum(units)::BIGINT AS units, start_minute, end_minute
FROM outage_rows
WHERE units BETWEEN 1 AND 1000 AND line NOT IN (SELECT line FROM problems)
GROUP BY ALL
ORDER BY start_minute, terminal_id, type_id, end_minute;
