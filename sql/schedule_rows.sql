-- Reads: raw, times, zones, settings. Makes: typed, the schedule's distinct rows with their values parsed.

CREATE TABLE copies AS
SELECT raw.line, firsts.line AS first_line
FROM (SELECT line, struct_pack(*COLUMNS(* EXCLUDE (line))) AS content FROM raw) AS raw
JOIN (
    SELECT min(line) AS line, content
    FROM (SELECT line, struct_pack(*COLUMNS(* EXCLUDE (line))) AS content FROM raw)
    GROUP BY content
) AS firsts ON raw.content IS NOT DISTINCT FROM firsts.content AND raw.line > firsts.line;

INSERT INTO set_aside SELECT line, 'merged', 'exact duplicate', first_line FROM copies;

-- A spreadsheet takes a mask for a number, and drops its leading zeros. The full masks in the column show that it did.
CREATE TABLE day_sets AS
WITH texts AS (SELECT DISTINCT days, regexp_extract(days, '^([01]{1,7})([.,]0+)?$', 1) AS digits FROM raw)
SELECT
    days,
    digits,
    length(digits) BETWEEN 1 AND 6 AND max(length(digits)) OVER () = 7 AND NOT bool_or(digits LIKE '0%') OVER () AS padded,
    to_days(CASE WHEN padded OR length(digits) = 7 THEN lpad(digits, 7, '0') ELSE days END) AS mask
FROM texts;

INSERT INTO notes
SELECT 'Running days such as ' || min(days) || ' have lost their leading zeros, and are read as ' || lpad(arg_min(digits, days), 7, '0') || '.'
FROM day_sets WHERE padded HAVING count(*) > 0;

CREATE TABLE typed AS
SELECT
    raw.line,
    raw.train_id,
    to_whole(raw.stop_sequence) AS sequence,
    if(by_leg, raw.from_station, raw.station_id) AS station,
    if(by_leg, raw.to_station, NULL) AS to_station,
    day_sets.mask AS days,
    arrival.minute AS arrival,
    departure.minute AS departure,
    struct_pack(*COLUMNS(arrival.*)) AS arrival_clock,
    struct_pack(*COLUMNS(departure.*)) AS departure_clock,
    coalesce(arrival.dated OR departure.dated, false) AS dated,
    CASE WHEN to_whole(raw.arrival_day) BETWEEN 0 AND 99 THEN to_whole(raw.arrival_day) END AS arrival_day,
    CASE WHEN to_whole(raw.departure_day) BETWEEN 0 AND 99 THEN to_whole(raw.departure_day) END AS departure_day,
    CASE
        WHEN raw.locomotives IS NOT NULL THEN to_whole(raw.locomotives)
        -- The allowance keeps a product that is whole in decimals from being rounded up by binary error.
        WHEN to_number(raw.tons) >= 0 AND to_number(raw.hp_per_ton) >= 0
            THEN ceil(least(to_number(raw.tons) * to_number(raw.hp_per_ton) / unit_horsepower, 1e9) - 1e-9)::INTEGER
    END AS locomotives,
    CASE regexp_replace(lower(coalesce(raw.railcar_work, 'none')), '[\s_-]', '', 'g')
        WHEN 'none' THEN 0 WHEN 'pickup' THEN 1 WHEN 'setout' THEN 2 WHEN 'both' THEN 3
    END AS railcar_work,
    raw.power_class,
    raw AS text
FROM raw
CROSS JOIN settings
ANTI JOIN copies ON raw.line = copies.line
LEFT JOIN day_sets ON raw.days = day_sets.days
LEFT JOIN zones AS here ON if(by_leg, raw.from_station, raw.station_id) = here.station_id
LEFT JOIN zones AS there ON if(by_leg, raw.to_station, raw.station_id) = there.station_id
LEFT JOIN times AS arrival ON raw.arrival_time = arrival.text AND coalesce(there.zone, '') = arrival.zone
LEFT JOIN times AS departure ON raw.departure_time = departure.text AND coalesce(here.zone, '') = departure.zone;

INSERT INTO problems
SELECT line, fault.field, fault.value, fault.message, fault.remedy
FROM (
    SELECT line, unnest([
        {'found': train_id IS NULL, 'field': 'train_id', 'value': NULL::VARCHAR,
         'message': 'The row names no train.', 'remedy': 'Give every row its train.'},
        (station IS NULL, if(by_leg, 'from_station', 'station_id'), NULL,
         'The row names no station.', 'Fill it in.'),
        (by_leg AND to_station IS NULL, 'to_station', NULL,
         'The row names no station.', 'Fill it in.'),
        (has_sequence AND sequence IS NULL, 'stop_sequence', text.stop_sequence,
         'Not a whole number.', 'Number each train''s rows in running order.'),
        (text.days IS NOT NULL AND NOT dated AND coalesce(days, 0) = 0, 'days', text.days,
         'Not a set of running days.', 'Write it like Mon Wed Fri, Mon-Fri, daily, or 1010100 with all seven digits.'),
        (text.arrival_time IS NOT NULL AND arrival IS NULL, 'arrival_time', text.arrival_time,
         arrival_clock.fault, arrival_clock.remedy),
        (text.departure_time IS NOT NULL AND departure IS NULL, 'departure_time', text.departure_time,
         departure_clock.fault, departure_clock.remedy),
        (text.arrival_time IS NULL AND (by_leg OR text.departure_time IS NULL), 'arrival_time', NULL,
         'The time is missing.', 'Give a leg both its times, and a stop at least one.'),
        (text.departure_time IS NULL AND by_leg, 'departure_time', NULL,
         'The time is missing.', 'Give a leg both its times, and a stop at least one.'),
        (text.arrival_day IS NOT NULL AND arrival_day IS NULL, 'arrival_day', text.arrival_day,
         'Not a number of days from 0 to 99.', 'Count the days after the day on which the train starts.'),
        (text.departure_day IS NOT NULL AND departure_day IS NULL, 'departure_day', text.departure_day,
         'Not a number of days from 0 to 99.', 'Count the days after the day on which the train starts.'),
        (text.locomotives IS NOT NULL AND coalesce(locomotives, -1) < 0, 'locomotives', text.locomotives,
         'Not a count of locomotives.', 'Give a whole number, 0 or more.'),
        (text.locomotives IS NULL AND text.tons IS NOT NULL AND coalesce(to_number(text.tons), -1) < 0,
         'tons', text.tons, 'Not a weight.', 'Give a number, 0 or more, with no thousands separator.'),
        (text.locomotives IS NULL AND text.tons IS NOT NULL AND coalesce(to_number(text.hp_per_ton), -1) < 0,
         'hp_per_ton', text.hp_per_ton, 'Not a power ratio.', 'Give a number, 0 or more, wherever tons is given.'),
        (railcar_work IS NULL, 'railcar_work', text.railcar_work,
         'Not a kind of railcar work.', 'Use pickup, setout, both or none.')
    ]) AS fault
    FROM typed, settings
)
WHERE fault.found;

INSERT INTO problems
SELECT line, 'tons', tons, 'The point could mark decimals or thousands.', 'Write it with no thousands separator, or with fewer decimals.'
FROM raw QUALIFY locomotives IS NULL AND may_be_thousands(tons, 2);
