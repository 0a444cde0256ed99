-- Reads: raw, clocks, day_sets, places, types, runs, settings. Makes: position_rows, typed, with a row for each unit.
-- `runs` has the last leg that each run under way has begun. `clocks` has each free_from as a minute, or its fault.

UPDATE raw SET unit_id = without_point(unit_id),
    type_id = if(type_id IN (SELECT type_id FROM types), type_id, without_point(type_id)),
    station_id = if(station_id IN (SELECT name FROM places), station_id, without_point(station_id)),
    train_id = if(train_id IN (SELECT train_id FROM runs), train_id, without_point(train_id));

CREATE TABLE position_rows AS
SELECT
    raw.line,
    unit_id,
    if(raw.type_id IS NULL, only_type, types.type_id) AS type_id,
    if(raw.train_id IS NULL, places.terminal_id, runs.to_terminal) AS terminal_id,
    if(raw.train_id IS NULL, clocks.minute, runs.freed) AS free_minute,
    runs.train_id,
    runs.start_day,
    next_train_id,
    next_start_day,
    next_leg,
    next_departure_minute,
    if(raw.running_minutes IS NULL, 0, coalesce(to_count(raw.running_minutes), to_duration(raw.running_minutes)::BIGINT)) AS running_minutes,
    raw AS text,
    clocks.fault,
    clocks.remedy,
    clocks.may_be_past,
    count(runs.train_id) OVER (PARTITION BY raw.line) AS runs_named
FROM raw
CROSS JOIN settings
LEFT JOIN places ON station_id = places.name
LEFT JOIN types ON upper(raw.type_id) = upper(types.type_id)
LEFT JOIN clocks ON free_from = clocks.text
LEFT JOIN day_sets ON raw.start_day = day_sets.text
LEFT JOIN runs ON raw.train_id = runs.train_id AND (raw.start_day IS NULL OR mask = 1 << to_weekday(runs.start_day))
QUALIFY row_number() OVER (PARTITION BY raw.line) = 1
ORDER BY raw.line;

INSERT INTO problems
SELECT line, fault.field, fault.value, fault.message, fault.remedy
FROM (
    SELECT line, unnest([
        {'found': unit_id IS NULL, 'field': 'unit_id', 'value': unit_id,
         'message': 'The unit has no id.', 'remedy': 'Give each unit a name of its own.'},
        (unit_id IS NOT NULL AND line > first_line, 'unit_id', unit_id,
         'The unit is given twice, first on line ' || first_line || '.', 'Keep the row that says where it is now.'),
        (type_id IS NULL, 'type_id', text.type_id,
         if(text.type_id IS NULL, 'There are several types, and the row names none.', 'No such type.'), type_remedy),
        (text.train_id IS NULL AND terminal_id IS NULL, 'station_id', text.station_id,
         if(text.station_id IS NULL, 'The unit is at no station, and aboard no train.', 'No such station in the input or in the plan.'),
         'Name its station as the schedule does. Leave out a unit that has failed.'),
        (text.train_id IS NULL AND position_rows.fault IS NOT NULL, 'free_from', text.free_from, position_rows.fault, remedy),
        (text.train_id IS NOT NULL AND runs_named = 0, 'train_id', text.train_id,
         'No run of that train' || coalesce(' that starts on ' || text.start_day, '') || ' is under way at ' || now || '.',
         'Correct the train or its start_day, or leave both blank and give station_id and free_from.'),
        (runs_named > 1, 'start_day', text.start_day,
         'Several runs of train ' || train_id || ' are under way.', 'Give the day on which its run started.'),
        (runs_named = 1 AND aboard > most_units, 'train_id', text.train_id,
         'That makes ' || aboard || ' units on the run, where operations.max_units_per_train is ' || most_units || '.',
         'Correct the train or its start_day.'),
        (coalesce(running_minutes, -1) < 0, 'running_minutes', text.running_minutes,
         'Not a whole number of minutes.', 'Give its running since its last service, with no thousands separator, or leave it blank.')
    ]) AS fault
    FROM (
        SELECT *, min(line) OVER (PARTITION BY unit_id) AS first_line,
            row_number() OVER (PARTITION BY train_id, start_day ORDER BY line) AS aboard
        FROM position_rows
    ) AS position_rows, settings
)
WHERE fault.found;

INSERT INTO cautions
SELECT 'free-from', 'unit(s) are free from a time that has just gone by, which is taken for that of next week',
    'Leave free_from blank if the unit is free already, or give it and --now with dates.', line, unit_id || ' at ' || text.free_from
FROM position_rows WHERE may_be_past AND text.train_id IS NULL;

ALTER TABLE position_rows DROP COLUMN text;
