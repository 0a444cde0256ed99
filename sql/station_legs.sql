-- Reads: trips, sound_trips, trip_rows, row_rules, shift_limits, settings. Makes: station_legs, a row for each trip's move from one station to the next.
-- Its times are on the plan's clock, and count from 00:00 on the trip's day 0.

-- Both shapes of schedule become pairs of rows: the one that gives the departure, and the one that gives the arrival.
CREATE TABLE paired AS
SELECT
    here.trip,
    here.place AS leg,
    here.line,
    there.line AS arrival_line,
    here.station AS from_station,
    if(by_leg, here.to_station, there.station) AS to_station,
    if(here.power IS NULL, coalesce(default_locomotives, 1), here.power.locomotives) AS locomotives,
    here.power.horsepower AS horsepower,
    here.power_class,
    here.power IS NULL AND (by_leg OR here.station IS DISTINCT FROM there.station) AS defaulted,
    here.text.power_mark AS power_mark,
    here.power_field,
    here.power_text,
    coalesce(here.railcar_work, 0) AS railcar_work,
    -- A stop with a single time is passed at that time.
    if(here.departure_is_blank AND NOT by_leg,
        {'minute': here.arrival, 'clock': here.arrival_clock, 'day': here.arrival_day, 'text': here.text.arrival_time},
        {'minute': here.departure, 'clock': here.departure_clock, 'day': here.departure_day, 'text': here.text.departure_time}
    ) AS leaves,
    if(there.arrival_is_blank AND NOT by_leg,
        {'minute': there.departure, 'clock': there.departure_clock, 'day': there.departure_day, 'text': there.text.departure_time},
        {'minute': there.arrival, 'clock': there.arrival_clock, 'day': there.arrival_day, 'text': there.text.arrival_time}
    ) AS arrives
FROM (SELECT *, place + if(by_leg, 0, 1) AS next_place FROM trip_rows, settings) AS here
JOIN trip_rows AS there ON here.trip = there.trip AND here.next_place = there.place;

-- A time that states its day is an anchor. Any other is the first such clock time at or after the time before it.
CREATE TABLE moments AS
WITH listed AS (
    SELECT trip, is_dated, start, start_shift, unnest([2 * leg, 2 * leg + 1]) AS step, unnest([leaves, arrives]) AS time
    FROM paired JOIN sound_trips USING (trip)
),
-- When clocks go back, a time is in the first of the two hours until the train's times show that it is in the second.
readable AS (
    SELECT *, time.clock.later > 0 AND time.minute < lag(time.minute) OVER (PARTITION BY trip ORDER BY step) AS set_back
    FROM listed
    WHERE time.minute IS NOT NULL AND (NOT is_dated OR time.clock.dated)
),
stepped AS (
    SELECT
        trip,
        step,
        CASE
            WHEN is_dated
                THEN time.minute + if(bool_or(set_back) OVER along, time.clock.later, 0) + start_shift - start // 1440 * 1440
            -- 30:00 on day 1 says the same thing twice.
            WHEN time.minute > 1440 AND time.day = time.minute // 1440 THEN time.minute + time.clock.shift
            WHEN time.day IS NOT NULL THEN time.day * 1440 + time.minute + time.clock.shift
            WHEN time.minute > 1440 OR lag(time.minute) OVER along IS NULL THEN time.minute + time.clock.shift
        END AS anchor,
        time.minute + time.clock.shift - lag(time.minute + time.clock.shift) OVER along AS difference,
        -- 24:00 is the end of the day that the train has reached.
        if(time.minute = 1440 AND lag(time.minute) OVER along = 0, difference, (difference % 1440 + 1440) % 1440) AS advance
    FROM readable
    WINDOW along AS (PARTITION BY trip ORDER BY step)
),
anchored AS (
    SELECT *, count(anchor) OVER (PARTITION BY trip ORDER BY step) AS stretch FROM stepped
)
SELECT
    trip,
    step,
    sum(coalesce(anchor, advance)) OVER (PARTITION BY trip, stretch ORDER BY step)::BIGINT AS minute,
    if(anchor IS NULL, advance, 0) AS inferred
FROM anchored;

CREATE TABLE station_legs AS
SELECT
    paired.trip,
    train_id,
    coalesce(days, 1 << (start // 1440 % 7), 0)::INTEGER AS days,
    leg,
    paired.line,
    arrival_line,
    from_station,
    to_station,
    departure.minute AS departure,
    arrival.minute AS arrival,
    departure.minute - lag(arrival.minute) OVER (PARTITION BY paired.trip ORDER BY leg) AS dwell_minutes,
    arrival.minute - departure.minute AS running_minutes,
    departure.inferred AS inferred_dwell,
    arrival.inferred AS inferred_running,
    locomotives,
    horsepower,
    power_class,
    railcar_work,
    leaves.text AS departure_text,
    arrives.text AS arrival_text,
    power_field,
    power_text,
    row_rules.* EXCLUDE (trip, line),
    earliest_shift,
    latest_shift
FROM paired
JOIN trips USING (trip)
JOIN shift_limits USING (train_id)
LEFT JOIN row_rules ON row_rules.trip = paired.trip AND row_rules.line = paired.line
LEFT JOIN moments AS departure ON departure.trip = paired.trip AND departure.step = 2 * leg
LEFT JOIN moments AS arrival ON arrival.trip = paired.trip AND arrival.step = 2 * leg + 1
ORDER BY paired.trip, leg;

INSERT INTO notes
SELECT 'schedule.default_locomotives = ' || any_value(locomotives) || ' applies to ' || count(*)
    || ' schedule row(s) that state no power, the first at line ' || min(line) || '.'
FROM paired WHERE defaulted HAVING count(*) > 0;

INSERT INTO notes
SELECT count(*) || ' intermediate stop(s) with a single time are passed at that time, the first at line '
    || min(trip_rows.line) || '.'
FROM trip_rows JOIN trips USING (trip)
WHERE place > 1 AND place < row_count AND (arrival_is_blank OR departure_is_blank) AND NOT shares_stop
HAVING count(*) > 0;
