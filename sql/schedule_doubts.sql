-- Reads: trips, trip_rows, paired, station_legs, settings. Makes: shape, which says what kind of schedule this is.
-- Reports what is valid, but is often a sign that the file means something else.

CREATE TABLE shape AS
SELECT
    count(*) FILTER (start IS NULL) > 0 AS has_undated_trains,
    count(*) FILTER (NOT is_dated) > 0 AS has_clock_times,
    count(*) FILTER (row_count > 1) > 0 AS has_several_rows,
    count(*) FILTER (row_count > if(by_leg, 1, 2)) > 0 AS has_several_legs,
    EXISTS (FROM trip_rows WHERE power_text IS NOT NULL) AS states_power,
    EXISTS (FROM station_legs WHERE running_minutes >= 1440) AS has_long_legs,
    EXISTS (FROM zones) AS has_zones
FROM trips, settings;

-- Days that are never 0 may count from 1, or be the days of the week.
INSERT INTO cautions
WITH stated AS (
    SELECT trip_rows.*, by_leg FROM trip_rows, settings
    WHERE NOT train_dated AND first_day_number IS NULL AND arrival_weekday IS NULL AND departure_weekday IS NULL
),
never_zero AS (
    SELECT * FROM stated
    QUALIFY least(min(arrival_day) OVER (), min(departure_day) OVER ()) > 0
)
SELECT 'day-numbers', 'train(s) first leave after their running day, as arrival_day and departure_day are never 0',
    'If they call the day of the start 1, set schedule.first_day_number = 1; if they do count from 0, set it to 0.',
    line, 'train ' || train_id || ' on day ' || departure_day
FROM never_zero WHERE place = 1 AND departure_day > 0
UNION ALL
SELECT 'day-numbers', 'leg(s) take over a day, as arrival_day is never 0, and there is no departure_day',
    'If it calls the day of the start 1, set schedule.first_day_number = 1; if it does count from 0, set it to 0.',
    line, 'train ' || train_id || ' to ' || to_station
FROM station_legs
WHERE leg = 1 AND running_minutes > 1440 AND trip IN (SELECT trip FROM never_zero) AND NOT EXISTS (
    FROM never_zero WHERE departure_day IS NOT NULL OR (arrival_day IS NULL AND (by_leg OR place > 1))
);

-- With no stop_sequence, rows are chained in the file's order, and each earlier clock time adds a day.
INSERT INTO cautions
WITH chained AS (
    SELECT
        station_legs.*,
        first_value(from_station) OVER along AS origin,
        first_value(to_station) OVER along AS first_stop,
        first_value(departure) OVER along AS first_departure,
        max(arrival) OVER (PARTITION BY trip) AS last_arrival,
        EXISTS (FROM typed WHERE typed.line = arrival_line - 1 AND typed.train_id <> station_legs.train_id) AS stands_apart
    FROM station_legs JOIN (SELECT trip, is_dated FROM trips) USING (trip), settings
    WHERE NOT has_sequence AND NOT is_dated
    WINDOW along AS (PARTITION BY trip ORDER BY leg)
)
SELECT 'running-order', 'train(s) set out from their origin again on a later day, and are read as one run',
    'If these are other runs or seasons, give them their own days, or valid_from and valid_to. If not, add a stop_sequence.',
    min(line), 'train ' || any_value(train_id) || ' from ' || any_value(origin)
FROM chained
WHERE leg > 1 AND from_station = origin AND to_station = first_stop AND inferred_dwell > 0
    AND departure // 1440 > first_departure // 1440 AND departure - first_departure > 720
GROUP BY trip
UNION ALL
SELECT 'running-order', 'train(s) have unnumbered stops that stand apart in the file, which may not be in running order',
    'Add a stop_sequence column, or sort the rows by train and running order.',
    min(line), 'train ' || any_value(train_id)
FROM chained, settings
WHERE stands_apart AND NOT by_leg AND inferred_running > 0 AND last_arrival - first_departure > 720
GROUP BY trip;

-- Dated stops with no numbers and no blank ends: only the first row says where runs begin, and it may be of a cut run.
INSERT INTO cautions
SELECT NULL, 'train(s) pass midnight, and nothing shows where their runs begin, so the first row''s station is taken',
    'Add a stop_sequence column, or leave each run''s first arrival and last departure blank.',
    min(trips.line), 'train ' || trips.train_id || ' from ' || arg_min(station, (start, place))
FROM trips JOIN trip_rows USING (trip), settings
WHERE is_dated AND NOT by_leg AND NOT has_sequence
GROUP BY trips.train_id
HAVING NOT bool_or(arrival_is_blank OR departure_is_blank) AND bool_or(arrival_clock.local // 1440 > start // 1440);

CREATE VIEW powered AS
SELECT paired.*, train_id, bool_or(power_text IS NOT NULL) OVER (PARTITION BY trip) OR power_mark IS NOT NULL AS is_gap
FROM paired JOIN trips USING (trip);

INSERT INTO cautions
SELECT 'missing-power',
    'leg(s) state no power, though their train does elsewhere or a mark stands in its place, and get ' || locomotives || ' locomotive(s)',
    'Fill in the power on each row that a leg leaves from.',
    line, 'train ' || train_id || ' from ' || from_station
FROM powered WHERE defaulted AND is_gap
UNION ALL
SELECT 'missing-power', 'leg(s) state no power, though other trains do, and get 1 locomotive',
    'Fill in their power, or set schedule.default_locomotives.',
    line, 'train ' || train_id || ' from ' || from_station
FROM powered, shape, settings WHERE defaulted AND NOT is_gap AND states_power AND default_locomotives IS NULL;

-- A count of 0 on a few legs is likely meant. A weight or a horsepower of 0 is likely not known.
INSERT INTO cautions
SELECT if(power_field <> 'locomotives' OR avg(is_zero::INTEGER) OVER () > 0.5, 'missing-power', NULL),
    'leg(s) need no locomotive, as their power is 0', 'If 0 stands for "unknown", fill it in or leave it blank.',
    line, 'train ' || train_id || ' from ' || from_station
FROM (SELECT *, coalesce(locomotives, horsepower) = 0 AS is_zero FROM station_legs)
WHERE power_text IS NOT NULL AND from_station <> to_station
QUALIFY is_zero;

INSERT INTO cautions
SELECT 'missing-class', 'leg(s) have no power class, though their train does elsewhere, and so may be pulled by any type',
    'Fill in the class on each row that a leg leaves from.', line, 'train ' || train_id || ' from ' || from_station
FROM station_legs JOIN (SELECT trip, classes FROM trips) USING (trip), settings
WHERE has_types AND power_class IS NULL AND len(classes) > 0 AND from_station <> to_station
UNION ALL
SELECT NULL, 'train(s) are only partly in schedule.power_classes, and are planned from end to end',
    'Add their other classes to the setting, or give the part that others pull its own train_id.',
    line, 'train ' || train_id || ' has ' || array_to_string(classes, ', ')
FROM trips, settings WHERE has_types AND power_classes IS NOT NULL AND NOT list_has_all(power_classes, classes);

INSERT INTO cautions
WITH weighed AS (
    SELECT line, train_id, weight AS tons, ratio
    FROM (SELECT line, train_id FROM trip_rows) JOIN powers USING (line)
    WHERE power_field = 'tons' AND weight > 0
)
SELECT 'unit', 'leg(s) have a weight that is not like a train''s in tons',
    e'Give tons, and not a count of cars. If they are thousands, say so in settings.toml:\n    [units.schedule]\n    tons = "thousands"',
    line, format('train {} has {:g}', train_id, tons)
FROM weighed QUALIFY median(tons) OVER () < 100 AND tons < 100
UNION ALL
SELECT 'unit', 'leg(s) have a power ratio that is not like a train''s in horsepower per ton', 'Give hp_per_ton, which is about 0.5 to 5.',
    line, format('train {} has {:g}', train_id, ratio)
FROM weighed QUALIFY median(ratio) OVER () NOT BETWEEN 0.1 AND 30 AND ratio NOT BETWEEN 0.1 AND 30;

INSERT INTO cautions
SELECT 'unit', 'leg(s) need a horsepower that is not like a train''s',
    'Give horsepower, and not a count of units. If it is in "thousands" or in "MW", say so under [units.schedule].',
    line, format('train {} has {:g}', train_id, horsepower)
FROM station_legs WHERE power_field = 'horsepower' AND horsepower > 0
QUALIFY median(horsepower) OVER () < 100 AND horsepower < 100;

INSERT INTO notes
SELECT count(*) || ' row(s) state both locomotives and horsepower or tons, and need the horsepower, the first at line '
    || min(line) || '.'
FROM trip_rows WHERE text.locomotives IS NOT NULL AND power_field <> 'locomotives' HAVING count(*) > 0;

INSERT INTO notes
SELECT count(*) || ' row(s) have a horsepower of 0, or tons that give none, and need their count of locomotives, the first at line '
    || min(line) || '.'
FROM trip_rows, settings
WHERE has_types AND power_field = 'locomotives' AND coalesce(text.horsepower, text.tons) IS NOT NULL HAVING count(*) > 0;

-- Dates and weekdays disagree if the dates count from another year, or have their day and month swapped.
INSERT INTO cautions
SELECT 'day-numbers', 'dated run(s) start on a day that their days column does not name',
    'Check the dates, schedule.date_order and schedule.first_weekday, or remove the days column.',
    trips.line, 'train ' || trips.train_id || ' on ' || day_name(start) || ' ' || date_of(start) || ' has ' || typed.text.days
FROM trips JOIN typed USING (line)
WHERE is_dated AND typed.days > 0 AND typed.days & (1 << (start // 1440 % 7)) = 0;

INSERT INTO cautions
WITH clocks AS (
    SELECT * FROM station_legs SEMI JOIN (SELECT trip FROM trips WHERE NOT is_dated) USING (trip)
),
commonest AS (
    SELECT coalesce(max(uses), 0) AS uses
    FROM (SELECT count(*) AS uses FROM (SELECT unnest([departure, arrival]) % 1440 AS clock FROM clocks) WHERE clock <> 0 GROUP BY clock)
)
SELECT 'twelve-hours', 'leg(s) pass midnight, but every time in the file is from 01:00 to 12:59',
    'If the clock is of 12 hours, add AM and PM.', line, 'train ' || train_id || ' from ' || departure_text || ' to ' || arrival_text
FROM clocks
QUALIFY greatest(inferred_running, inferred_dwell) > 720 AND count(*) OVER () > 2
    AND NOT bool_or(regexp_matches(departure_text, '(?i)[ap]\.?m')) OVER ()
    AND bool_and(departure % 1440 BETWEEN 60 AND 779 AND arrival % 1440 BETWEEN 60 AND 779) OVER ()
UNION ALL
SELECT if(count(*) FILTER (at_midnight) OVER () > 2 * uses, 'midnight', NULL),
    'leg(s) leave or arrive at exactly 00:00, which is far more than chance would give',
    'If 00:00 stands for "unknown", fill in the times.', line, 'train ' || train_id || ' from ' || from_station
FROM (SELECT *, regexp_full_match(departure_text, '[0:.]+') OR regexp_full_match(arrival_text, '[0:.]+') AS at_midnight FROM clocks), commonest
QUALIFY at_midnight AND count(*) FILTER (at_midnight) OVER () > greatest(2, 0.15 * count(*) OVER ());

INSERT INTO cautions
SELECT 'part-week', 'train(s) are all that the week has, and none of them starts on '
        || array_to_string([day_name(day * 1440) FOR day IN range(7) IF every_day & (1 << day) = 0], ', '),
    'If this is the timetable of some days only, export the whole week.', line, 'train ' || train_id
FROM (SELECT *, bit_or(days) OVER () AS every_day, count(*) OVER () AS trains FROM trips, settings WHERE NOT is_feed)
QUALIFY trains >= 20 AND bit_count(every_day) <= 3 AND count(start) OVER () = 0;
