-- Reads: typed, dated_runs, settings. Makes: trips, those to plan; ordered_rows, their rows in running order; and starts.
-- A trip is one timetable of a train: one run's rows if they are dated, else the rows that share their running days.

CREATE TABLE train_rows AS
SELECT
    typed.* REPLACE (
        CASE
            WHEN run IS NOT NULL OR start_date IS NOT NULL THEN NULL
            -- Running days need only be written once if the train has just one set of them.
            WHEN min(days) OVER train = max(days) OVER train THEN min(days) OVER train
            WHEN count(text.days) OVER train = 0 THEN default_days
            ELSE days
        END AS days,
        arrival + 10080 * coalesce(weeks_on, 0) AS arrival,
        departure + 10080 * coalesce(weeks_on, 0) AS departure
    ),
    run,
    position,
    cut,
    run IS NOT NULL AS train_dated,
    if(departure IS NULL, arrival_clock, departure_clock) AS moment_clock,
    coalesce(departure_day * 1440 + departure + departure_clock.shift, arrival_day * 1440 + arrival + arrival_clock.shift)
        AS stated_moment
FROM typed
CROSS JOIN settings
LEFT JOIN dated_runs USING (line)
WHERE train_id IS NOT NULL
WINDOW train AS (PARTITION BY train_id);

CREATE TABLE all_trip_rows AS
WITH keyed AS (
    SELECT
        *,
        dense_rank() OVER (ORDER BY train_id, run, start_date, days, if(train_dated, NULL, valid_days)) AS trip
    FROM train_rows
),
judged AS (
    SELECT *, bool_and(stated_moment IS NOT NULL) OVER (PARTITION BY trip) AS states_its_days FROM keyed
)
SELECT
    * EXCLUDE (run, position, stated_moment, states_its_days),
    row_number() OVER (
        PARTITION BY trip
        -- Of two rows with one number, that with no departure is the arrival.
        ORDER BY position, sequence, sequence IS NOT NULL AND departure IS NOT NULL, if(states_its_days, stated_moment, NULL), line
    ) AS place
FROM judged;

CREATE TABLE trips AS
WITH gathered AS (
    SELECT
        trip,
        any_value(train_id) AS train_id,
        arg_min(line, place) AS line,
        count(*) AS row_count,
        min(sequence) AS first_sequence,
        max(sequence) AS last_sequence,
        any_value(days) AS written_days,
        (any_value(days) & any_value(valid_days))::INTEGER AS days,
        bool_or(train_dated) AS is_dated,
        any_value(cut) AS cut,
        if(is_dated, arg_min(moment_clock.local, place) FILTER (moment_clock.dated), any_value(start_date) * 1440) AS start,
        arg_min(moment_clock.shift, place) FILTER (moment_clock.minute IS NOT NULL) AS start_shift,
        list_sort(list_distinct(list(if(class_counts, upper(power_class), NULL)))) AS classes
    FROM (
        -- With several types a class is a leg's, and no leg leaves from a train's last stop.
        SELECT all_trip_rows.*, NOT has_types OR by_leg OR place = 1 OR place < max(place) OVER (PARTITION BY trip) AS class_counts
        FROM all_trip_rows, settings
    )
    GROUP BY trip
)
SELECT
    gathered.*,
    NOT has_classes OR power_classes IS NULL OR list_has_any(classes, power_classes) AS is_of_planned_class,
    coalesce(start // 1440 - date_diff('day', DATE '1900-01-01', week_of) BETWEEN 0 AND 6, true) AS is_in_week,
    CASE
        WHEN NOT is_of_planned_class THEN 'power class ' || coalesce(classes[1], '(blank)') || ' is not planned'
        WHEN cut = 'repeated' THEN 'its run began before the extract'
        WHEN NOT is_in_week THEN 'starts outside the week of ' || week_of
        WHEN cut = 'lost' THEN 'the rest of its run is outside the extract'
        WHEN written_days = 0 THEN 'runs on no day'
        WHEN days = 0 THEN 'not valid in the week of ' || season_week
    END AS left_out
FROM gathered, settings;

-- The runs that start on each day of the extract, if all have dates.
CREATE TABLE starts AS
SELECT start // 1440 AS day, count(*) AS runs
FROM trips
WHERE is_of_planned_class AND coalesce(cut, '') NOT IN ('repeated', 'lost')
    AND NOT EXISTS (FROM trips WHERE start IS NULL AND left_out IS NULL)
    AND start IS NOT NULL
GROUP BY day;

INSERT INTO cautions
SELECT 'cut-runs', 'run(s) are cut by an edge of the extract, and are planned only as far as they can be',
    'Export whole runs, or at least seven full days.',
    line, 'train ' || train_id || ' on ' || date_of(start) || if(cut = 'lost', ', of which only one stop is there', '')
FROM trips WHERE is_of_planned_class AND is_in_week AND cut IN ('partial', 'lost')
UNION ALL
SELECT NULL, 'timetable(s) run on no day, and are left out', 'Give the days of those that do run.', line, 'train ' || train_id
FROM trips WHERE left_out = 'runs on no day';

INSERT INTO notes
SELECT count(*) || ' run(s) that the extract cuts at its end go on as they did a week earlier, the first at line ' || min(line) || '.'
FROM trips WHERE cut = 'completed' AND left_out IS NULL HAVING count(*) > 0;

-- A train that is not planned need not be right.
INSERT INTO set_aside
SELECT all_trip_rows.line, 'left_out', min(left_out), NULL
FROM all_trip_rows JOIN trips USING (trip)
GROUP BY all_trip_rows.line
HAVING count(left_out) = count(*);
DELETE FROM problems WHERE line IN (SELECT line FROM set_aside WHERE outcome = 'left_out');
DELETE FROM trips WHERE left_out IS NOT NULL;

CREATE TABLE ordered_rows AS SELECT * EXCLUDE (cut) FROM all_trip_rows SEMI JOIN trips USING (trip);
