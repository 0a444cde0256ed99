-- Reads: typed, settings. Makes: trip_rows, the rows to plan, each with its trip and its place in it.
-- A trip is one timetable of a train: one date's rows if they are dated, else the rows that share their running days.

CREATE TABLE train_rows AS
SELECT
    * REPLACE (
        -- Running days need only be written once if the train has just one set of them.
        CASE
            WHEN bool_or(dated) OVER train THEN NULL
            WHEN min(days) OVER train = max(days) OVER train THEN min(days) OVER train
            ELSE days
        END AS days
    ),
    bool_or(dated) OVER train AS train_dated,
    coalesce(departure, arrival) AS moment,
    if(departure IS NULL, arrival_clock, departure_clock) AS moment_clock
FROM typed
WHERE train_id IS NOT NULL
WINDOW train AS (PARTITION BY train_id);

CREATE TABLE all_trip_rows AS
WITH counted AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY train_id, sequence ORDER BY moment, line) AS occurrence,
        count(*) OVER (PARTITION BY train_id, sequence) AS occurrences,
        coalesce(
            CASE
                WHEN sequence IS NOT NULL THEN sequence > lag(sequence) OVER by_time
                -- Unnumbered legs join up if the train goes on from where it stood, within a day, and not afresh.
                ELSE station = lag(to_station) OVER by_time
                    AND departure - lag(arrival) OVER by_time < 1440
                    AND (station <> first_value(station) OVER by_time OR departure_clock.local // 1440 = lag(departure_clock.local) OVER by_time // 1440)
            END,
            false
        ) AS continues
    FROM train_rows
    WINDOW by_time AS (PARTITION BY train_id ORDER BY moment, sequence, line)
),
keyed AS (
    SELECT
        *,
        CASE
            WHEN NOT train_dated THEN coalesce(days, 0)
            -- Runs with the same stops may overlap in time: the nth call at each stop is the nth run's.
            WHEN sequence IS NOT NULL AND min(occurrences) OVER train = max(occurrences) OVER train THEN occurrence
            ELSE count(*) FILTER (NOT continues) OVER (PARTITION BY train_id ORDER BY moment, sequence, line)
        END AS trip_key
    FROM counted
    WINDOW train AS (PARTITION BY train_id)
)
SELECT
    * EXCLUDE (occurrence, occurrences, continues, trip_key),
    dense_rank() OVER (ORDER BY train_id, trip_key) AS trip,
    row_number() OVER (
        PARTITION BY train_id, trip_key
        ORDER BY sequence, if(train_dated, moment, departure_day * 1440 + departure), line
    ) AS place
FROM keyed;

CREATE TABLE trips AS
WITH gathered AS (
    SELECT
        trip,
        any_value(train_id) AS train_id,
        arg_min(line, place) AS line,
        count(*) AS row_count,
        min(sequence) AS first_sequence,
        max(sequence) AS last_sequence,
        any_value(days) AS days,
        CASE WHEN bool_or(train_dated) THEN arg_min(moment_clock.local, place) END AS start,
        arg_min(moment_clock.shift, place) FILTER (moment IS NOT NULL) AS start_shift,
        list_sort(list_distinct(list(upper(power_class)))) AS classes
    FROM all_trip_rows
    GROUP BY trip
)
SELECT
    gathered.*,
    CASE
        WHEN has_classes AND power_classes IS NOT NULL AND NOT list_has_any(classes, power_classes)
            THEN 'power class ' || coalesce(classes[1], '(blank)') || ' is not planned'
        WHEN start // 1440 - date_diff('day', DATE '1900-01-01', week_of) NOT BETWEEN 0 AND 6
            THEN 'starts outside the week of ' || week_of
    END AS left_out
FROM gathered, settings;

-- A train that is not planned need not be right.
INSERT INTO set_aside
SELECT all_trip_rows.line, 'left_out', left_out, NULL FROM all_trip_rows JOIN trips USING (trip) WHERE left_out IS NOT NULL;
DELETE FROM problems WHERE line IN (SELECT line FROM set_aside WHERE outcome = 'left_out');
DELETE FROM trips WHERE left_out IS NOT NULL;

CREATE TABLE trip_rows AS SELECT * FROM all_trip_rows SEMI JOIN trips USING (trip);
