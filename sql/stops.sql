-- Reads: trips, ordered_rows, settings. Makes: trip_rows, with each time's day counted from the start.
-- Settles rows that are no stop of their own: passing points with no time, and further rows of one stop.

-- Some files write 0000 for "no time", which shows at the ends of trains, where no time is needed.
CREATE TABLE midnights AS
WITH clocked AS (
    SELECT
        ordered_rows.*,
        row_count,
        nullif(coalesce(nullif(departure, 0), arrival), 0) % 1440 AS last_clock,
        nullif(coalesce(nullif(arrival, 0), departure), 0) % 1440 AS first_clock
    FROM ordered_rows JOIN trips USING (trip), settings
    WHERE NOT by_leg AND NOT is_dated AND NOT is_feed
),
ends AS (
    SELECT
        count(*) FILTER (place = 1 AND arrival = 0 AND departure > 120 OR place = row_count AND departure = 0 AND arrival BETWEEN 1 AND 1320) AS zeros,
        count(*) FILTER (place = 1 AND arrival > 0 OR place = row_count AND departure > 0) AS others
    FROM clocked
),
beside AS (
    SELECT
        *,
        lag(last_clock IGNORE NULLS) OVER along AS clock_before,
        lead(first_clock IGNORE NULLS) OVER along AS clock_after
    FROM clocked
    WINDOW along AS (PARTITION BY trip ORDER BY place)
)
-- A true midnight lies between a late time and an early one. Any other would make the run a day longer.
SELECT
    trip,
    place,
    line,
    train_id,
    station,
    zeros > others AS zero_means_none,
    coalesce(arrival = 0 AND coalesce(arrival_day = 0, arrival_weekday IS NULL) AND clock_before <= coalesce(nullif(departure, 0) % 1440, clock_after), false) AS odd_arrival,
    coalesce(departure = 0 AND coalesce(departure_day = 0, departure_weekday IS NULL) AND coalesce(nullif(arrival, 0) % 1440, clock_before) <= clock_after, false) AS odd_departure,
    zero_means_none AND (place = 1 AND departure = 0 OR place = row_count AND arrival = 0) AS odd_end
FROM beside, ends
WHERE arrival = 0 OR departure = 0;

INSERT INTO cautions
SELECT
    if(zero_means_none, NULL, 'midnight'),
    if(zero_means_none,
        'stop(s) with 00:00 are read as having no such time, as the file writes 00:00 for none at the ends of trains',
        'stop(s) with 00:00 are read as at midnight, which makes the run a day longer'),
    'Leave a time that is not known blank, and write a true midnight as 24:00.',
    line, 'train ' || train_id || ' at ' || station
FROM midnights WHERE odd_arrival OR odd_departure
UNION ALL
SELECT 'midnight', 'train(s) leave or end at 00:00, which is read as midnight, though the file also writes it for no time',
    'Fill in a time that is missing, and write a true midnight as 00:01 or 24:00.',
    line, 'train ' || train_id || ' at ' || station
FROM midnights WHERE odd_end;

CREATE TABLE timed_rows AS
WITH blanked AS (
    SELECT
        ordered_rows.*,
        text.arrival_time IS NULL OR coalesce(zero_means_none AND odd_arrival, false) AS arrival_is_blank,
        text.departure_time IS NULL OR coalesce(zero_means_none AND odd_departure, false) AS departure_is_blank
    FROM ordered_rows LEFT JOIN midnights USING (trip, place)
),
compared AS (
    SELECT
        blanked.*,
        arrival_is_blank AND departure_is_blank AND NOT by_leg AS is_untimed,
        count(*) FILTER (NOT is_untimed) OVER along > 0
            AND count(*) FILTER (NOT is_untimed) OVER (PARTITION BY trip ORDER BY place DESC) > 0 AS is_between_times,
        lag(need IGNORE NULLS) OVER along AS need_before,
        if(has_types, upper(power_class), NULL) AS leg_class,
        lag(leg_class IGNORE NULLS) OVER along AS class_before,
        -- An export with a row for each block of cars, or each activity, repeats the stop or the leg.
        (station, to_station, arrival, departure, arrival_day, departure_day)
            IS NOT DISTINCT FROM lag((station, to_station, arrival, departure, arrival_day, departure_day)) OVER along
            AND coalesce(arrival, departure) IS NOT NULL AS is_repeat
    FROM blanked, settings
    WINDOW along AS (PARTITION BY trip ORDER BY place)
)
SELECT *, count(*) FILTER (NOT is_repeat) OVER (PARTITION BY trip ORDER BY place) AS call FROM compared;

INSERT INTO problems
SELECT line, 'arrival_time', NULL, 'The time is missing.', 'Give the first and the last stop of a train a time.'
FROM timed_rows WHERE is_untimed AND NOT is_between_times
UNION ALL
SELECT line, 'arrival_time', NULL, 'The time is missing, and the power or the railcars change here.', 'Give this stop a time.'
FROM timed_rows
WHERE is_untimed AND is_between_times AND (
    railcar_work > 0
    OR need IS NOT NULL AND need IS DISTINCT FROM need_before
    OR leg_class IS NOT NULL AND leg_class IS DISTINCT FROM class_before
);

INSERT INTO problems
SELECT line, if(power_text IS NULL, 'tons', power_field), power_text,
    'Train ' || train_id || ' has this ' || if(to_station IS NULL, 'stop', 'leg') || ' at line ' || min(line) OVER same || ' too, with other power.',
    'Keep one row, with the whole train''s locomotives' || if(has_types, ', horsepower', '') || ' or tons.'
FROM timed_rows, settings
WINDOW same AS (PARTITION BY trip, call)
QUALIFY is_repeat AND (
    min(need) OVER same <> max(need) OVER same
    OR count(power_text) FILTER (power_field <> 'tons') OVER same = 0 AND count(power_text) OVER same > 1
);

INSERT INTO problems
SELECT line, 'power_class', power_class,
    'Train ' || train_id || ' has this ' || if(to_station IS NULL, 'stop', 'leg') || ' at line ' || min(line) OVER same || ' too, with another class.',
    'Keep one row, with the class of the leg that leaves.'
FROM timed_rows
WINDOW same AS (PARTITION BY trip, call)
QUALIFY is_repeat AND min(leg_class) OVER same <> max(leg_class) OVER same;

INSERT INTO set_aside
SELECT line, 'merged', 'passed: it has no time', NULL FROM timed_rows WHERE is_untimed AND is_between_times
UNION ALL
SELECT line, 'merged', 'repeats the row before it', first_value(line) OVER (PARTITION BY trip, call ORDER BY place)
FROM timed_rows QUALIFY is_repeat;

INSERT INTO notes
SELECT count(*) || ' row(s) with no time are taken for points that trains pass, the first at line ' || min(line) || '.'
FROM timed_rows WHERE is_untimed AND is_between_times HAVING count(*) > 0;

CREATE TABLE trip_rows AS
WITH calls AS (
    SELECT * EXCLUDE (need) REPLACE (
        bit_or(railcar_work) OVER same AS railcar_work,
        max(power) OVER same AS power,
        max(power_class) OVER same AS power_class
    )
    FROM timed_rows
    WHERE NOT (is_untimed AND is_between_times)
    WINDOW same AS (PARTITION BY trip, call)
    QUALIFY NOT is_repeat
),
placed AS (
    SELECT
        calls.* REPLACE (row_number() OVER along AS place),
        NOT by_leg AND coalesce(station = lag(station) OVER along, false) AS goes_on_with_stop,
        -- The weekday from which named days count.
        CASE
            WHEN start IS NOT NULL THEN start // 1440 % 7
            WHEN bit_count(written_days) = 1 THEN log2(written_days)::INTEGER
            ELSE first_value(departure_weekday) OVER along
        END AS start_weekday
    FROM calls JOIN trips USING (trip), settings
    WINDOW along AS (PARTITION BY trip ORDER BY calls.place)
),
at_stops AS (
    SELECT *, count(*) FILTER (NOT goes_on_with_stop) OVER (PARTITION BY trip ORDER BY place) AS stop FROM placed
)
SELECT
    * REPLACE (
        coalesce(arrival_day, (arrival_weekday - start_weekday + 7) % 7) AS arrival_day,
        coalesce(departure_day, (departure_weekday - start_weekday + 7) % 7) AS departure_day,
        -- The power that leaves a stop may be written on any of its rows.
        coalesce(power, arg_max(power, place) OVER one_stop) AS power,
        coalesce(power_class, arg_max(power_class, place) OVER one_stop) AS power_class
    ),
    count(*) OVER one_stop > 1 AS shares_stop
FROM at_stops
WINDOW one_stop AS (PARTITION BY trip, stop);

-- Where no train states its power after its first stop, that is the power of the whole run.
CREATE TABLE run_powers AS
SELECT trip, power, power_field, power_text FROM trip_rows, settings
WHERE place = 1 AND power IS NOT NULL AND default_locomotives IS NULL
    AND NOT EXISTS (FROM trip_rows WHERE stop > 1 AND coalesce(power_text, text.power_mark) IS NOT NULL);

INSERT INTO notes
SELECT 'Only the first row of each train states its power, which is read as that of the whole run.'
FROM trip_rows SEMI JOIN run_powers USING (trip), settings
HAVING max(stop - (NOT by_leg)::INTEGER) > 1;

UPDATE trip_rows SET power = run_powers.power, power_field = run_powers.power_field, power_text = run_powers.power_text
FROM run_powers WHERE trip_rows.trip = run_powers.trip AND trip_rows.power IS NULL;

UPDATE trips SET row_count = counted.rows
FROM (SELECT trip, count(*) AS rows FROM trip_rows GROUP BY trip) AS counted WHERE trips.trip = counted.trip;

INSERT INTO problems
SELECT line, if(text.arrival_day IS NULL, 'arrival_time', 'arrival_day'), coalesce(text.arrival_day, text.arrival_time),
    'Train ' || train_id || ' starts on several days, so a weekday does not say how long it takes.',
    'Count the days after the start instead, or name the weekday of its first departure too.'
FROM trip_rows WHERE arrival_weekday IS NOT NULL AND start_weekday IS NULL AND days IS NOT NULL AND place + (to_station IS NOT NULL)::INTEGER > 1
UNION ALL
SELECT line, if(text.departure_day IS NULL, 'departure_time', 'departure_day'), coalesce(text.departure_day, text.departure_time),
    'Train ' || train_id || ' first leaves on ' || day_name(departure_weekday * 1440) || ', which is not one of its running days.',
    'Give the day on which it starts in both places.'
FROM trip_rows
WHERE place = 1 AND NOT train_dated AND (departure_weekday <> start_weekday OR days & (1 << departure_weekday) = 0);
