-- Reads: trips, trip_rows, contents, times, settings. Makes: sound_trips and span.
-- Reports rows that do not add up to trains.

-- A row that could not be read leaves its train in pieces, and that is not worth a second message.
CREATE TABLE spoiled AS
SELECT DISTINCT train_id
FROM trip_rows LEFT JOIN problems USING (line) CROSS JOIN settings
WHERE field IN ('days', 'stop_sequence') OR text.has_bad_date
    OR (field LIKE '%_time' AND (train_dated OR (days IS NULL AND start_date IS NULL)));

-- Rows of two seasons would be taken for one long run, or for two runs a day.
CREATE TABLE seasons AS
SELECT
    content.train_id AS train_id,
    season,
    min(line) AS line,
    coalesce(bit_or(mask), 127) & bit_or(content.valid_days) AS days,
    list_sort(list_distinct(list(hash(content)))) AS timetable
FROM contents LEFT JOIN day_sets ON content.days = day_sets.text
WHERE season IS NOT NULL AND content.train_id IN (SELECT train_id FROM trips WHERE start IS NULL)
GROUP BY content.train_id, season;

CREATE TABLE clashes AS
SELECT
    later.train_id,
    later.line,
    later.season,
    min(earlier.line) AS other_line,
    arg_min(earlier.season, earlier.line) AS other_season
FROM seasons AS later
JOIN seasons AS earlier ON later.train_id = earlier.train_id AND later.line > earlier.line
WHERE later.days & earlier.days > 0 AND later.timetable <> earlier.timetable
GROUP BY later.train_id, later.line, later.season;

INSERT INTO problems
SELECT line, 'valid_from', season,
    'Train ' || train_id || ' has another timetable at line ' || other_line || ', valid from ' || other_season || '.',
    if(season_week IS NULL, 'Choose the week with schedule.week_of, or keep one timetable.',
        'Keep one of them for the week of ' || season_week || ', or give them other days.')
FROM clashes, settings;

CREATE TABLE sound_trips AS
SELECT * FROM trips WHERE train_id NOT IN (SELECT train_id FROM spoiled UNION SELECT train_id FROM clashes);

INSERT INTO problems
SELECT line, 'days', NULL, 'Train ' || train_id || ' has no running days here.',
    'Give the days on which it starts, or full dates and times, or set schedule.default_days.'
FROM sound_trips, settings WHERE days IS NULL AND start IS NULL AND has_days;

INSERT INTO problems
SELECT min(line), NULL, NULL,
    'The schedule has no running days, and ' || count(DISTINCT train_id) || ' train(s) have no dates, such as '
        || arg_min(train_id, line) || '.',
    'Add a days or a date column, or set schedule.default_days = "daily". If a column has them, name it in settings.toml:'
        || any_value(days_lines)
FROM sound_trips, settings WHERE days IS NULL AND start IS NULL AND NOT has_days HAVING count(*) > 0;

INSERT INTO problems
SELECT line, 'train_id', train_id, 'The train has only this one stop on these days.',
    'Give it at least two stops, each with the days on which the train starts.'
FROM sound_trips, settings WHERE row_count = 1 AND NOT by_leg AND (days IS NOT NULL OR start IS NOT NULL);

INSERT INTO problems
SELECT later.line, 'stop_sequence', later.first_sequence,
    'These rows of train ' || later.train_id || ' go on from the stops at line ' || min(earlier.line)
        || ', but have other running days or an earlier time.',
    'Give all rows of a run the days on which it starts, and number each run from its first stop.'
FROM sound_trips AS later
JOIN sound_trips AS earlier ON later.train_id = earlier.train_id AND later.first_sequence > earlier.last_sequence
CROSS JOIN settings
WHERE (later.row_count > 1 OR by_leg) AND (later.days IS NOT NULL OR later.start IS NOT NULL)
GROUP BY later.line, later.first_sequence, later.train_id;

INSERT INTO problems
SELECT line, 'stop_sequence', sequence,
    'Train ' || train_id || ' has a different row with this number at line ' || min(line) OVER same || '.',
    'Keep one of them, or renumber the stops.'
FROM trip_rows SEMI JOIN sound_trips USING (trip)
WHERE sequence IS NOT NULL
WINDOW same AS (PARTITION BY trip, sequence)
-- A stop may have a row for its arrival and one for its departure.
QUALIFY line > min(line) OVER same AND NOT (
    min(station) OVER same = max(station) OVER same AND to_station IS NULL
    AND count(arrival) OVER same <= 1 AND count(departure) OVER same <= 1
);

-- Unnumbered stops are taken in the file's order. A run's ends show when that cannot be the running order.
INSERT INTO problems
SELECT arg_min(trip_rows.line, place), 'station_id', arg_min(station, place),
    'The stops of train ' || any_value(trip_rows.train_id) || ' are not in running order, as it begins with an arrival.',
    'Number them in a stop_sequence column, or sort them.'
FROM trip_rows JOIN sound_trips USING (trip), settings
WHERE NOT by_leg AND NOT has_sequence AND row_count > 1 AND cut IS NULL AND NOT shares_stop
GROUP BY trip
HAVING bool_or(place = 1 AND arrival IS NOT NULL) AND (
    bool_or(place = 1 AND departure IS NULL) AND count(departure) > 0
    OR bool_or(place = row_count AND arrival IS NULL AND departure IS NOT NULL)
);

INSERT INTO problems
SELECT line, 'from_station', station,
    'Train ' || train_id || ' leaves from here, but its leg before ended at ' || lag(to_station) OVER along || '.',
    'Add the missing leg, number the legs in a stop_sequence column, or give each train its own id.'
FROM trip_rows SEMI JOIN sound_trips USING (trip)
WINDOW along AS (PARTITION BY trip ORDER BY place)
QUALIFY station <> lag(to_station) OVER along;

INSERT INTO problems
SELECT line, field, text, 'Train ' || train_id || ' has dates on other times, but none on this one.',
    'Give a date on all of a train''s times, or on none.'
FROM (
    SELECT line, train_id, unnest(['arrival_time', 'departure_time']) AS field,
        unnest([text.arrival_time, text.departure_time]) AS text
    FROM trip_rows WHERE train_dated
) JOIN (SELECT DISTINCT text, dated FROM times) USING (text)
WHERE NOT dated;

INSERT INTO problems
SELECT line, 'power_class', array_to_string(classes, ', '),
    'Train ' || train_id || ' is partly in the planned power classes and partly not.', 'Give it one class.'
FROM trips, settings WHERE NOT list_has_all(power_classes, classes) AND power_classes IS NOT NULL AND NOT has_types;

INSERT INTO problems
SELECT NULL, NULL, NULL, 'schedule.power_classes is set, but there is no power_class column.',
    'Add the column, remove the setting, or name the column in settings.toml:' || class_lines
FROM settings WHERE power_classes IS NOT NULL AND NOT has_classes;

CREATE TABLE span AS SELECT min(start) AS first, max(start) AS last FROM trips;

INSERT INTO problems
SELECT NULL, 'departure_time', NULL,
    'Trains start from ' || date_of(first) || ' to ' || date_of(last) || ', which is more than a week.',
    'Choose the week with schedule.week_of = ' || date_of(first) || ', or another first day.'
FROM span WHERE last - first >= 10080;

INSERT INTO problems
SELECT line, 'train_id', train_id,
    'The train already starts on ' || day_name(day * 1440) || ', at line ' || min(line) OVER run || '.',
    'A train starts at most once a day: correct the days, or give the second run its own id.'
FROM sound_trips, range(7) AS week (day), span
WHERE (days & (1 << day) > 0 OR start // 1440 % 7 = day) AND coalesce(last - first, 0) < 10080
WINDOW run AS (PARTITION BY train_id, day)
QUALIFY line > min(line) OVER run;

-- Some programs put one date, such as today's, on every time that has none.
INSERT INTO problems
SELECT min(line), 'days', arg_min(text.days, line),
    'Every train starts on ' || date_of(any_value(first)) || ' by its dates, but on other days too by this column.',
    'Remove the dates from the times, or remove the days column.'
FROM typed, span, settings
WHERE week_of IS NULL AND first // 1440 = last // 1440 AND dated AND days & ~(1 << (first // 1440 % 7)) > 0
HAVING count(*) > 0;

INSERT INTO notes
SELECT 'Dated rows run on their dates; the days column is not read on ' || count(*) || ' of them.'
FROM trip_rows WHERE train_dated AND text.days IS NOT NULL HAVING count(*) > 0;
