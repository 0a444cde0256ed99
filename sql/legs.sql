-- Reads: placed. Makes: legs, a row for each run's move from one terminal to the next.

-- Moves inside a terminal vanish into the stop there, and their railcar work goes with the leg that then leaves it.
CREATE TABLE numbered AS
SELECT
    *,
    1 + count(*) FILTER (leaves_terminal) OVER (PARTITION BY trip ORDER BY leg) - leaves_terminal::INTEGER AS stop,
    NOT bool_or(leaves_terminal) OVER (PARTITION BY trip) AS stays
FROM placed;

CREATE TABLE trip_legs AS
SELECT
    trip,
    any_value(train_id) AS train_id,
    any_value(days) AS days,
    stop AS leg,
    any_value(from_terminal) AS from_terminal,
    arg_max(to_terminal, leg) AS to_terminal,
    min(departure) FILTER (leaves_terminal OR stays) AS departure,
    max(arrival) AS arrival,
    max(locomotives) FILTER (leaves_terminal OR stays) AS locomotives,
    ['none', 'pickup', 'setout', 'both'][if(stop = 1, 0, bit_or(railcar_work)) + 1] AS railcar_work,
    arg_min(line, leg) FILTER (leaves_terminal OR stays) AS line
FROM numbered
GROUP BY trip, stop
HAVING bool_or(leaves_terminal OR stays);

-- A row is used if it gives the departure or the arrival of a planned leg.
INSERT INTO set_aside
WITH ends AS (
    SELECT
        trip,
        unnest([line, arrival_line]) AS line,
        unnest([
            leaves_terminal OR (stays AND leg = min(leg) OVER whole),
            leaves_terminal OR (stays AND leg = max(leg) OVER whole)
        ]) AS used
    FROM numbered
    WINDOW whole AS (PARTITION BY trip)
)
SELECT line, 'merged', 'inside one terminal with the stop next to it', NULL FROM ends GROUP BY line HAVING NOT bool_or(used);

INSERT INTO notes
SELECT count(*) || ' move(s) inside a terminal became part of the stop there.'
FROM numbered WHERE NOT leaves_terminal AND NOT stays HAVING count(*) > 0;

-- The legs are a view, so that they can be counted, and refused, before they are made.
CREATE TABLE sizes AS
SELECT
    (SELECT coalesce(sum(bit_count(days)), 0)::BIGINT FROM trip_legs) AS legs,
    (SELECT count(DISTINCT terminal) FROM (SELECT unnest([from_terminal, to_terminal]) AS terminal FROM trip_legs)) AS terminals;

CREATE VIEW legs AS
SELECT
    train_id,
    day_name(day * 1440) AS start_day,
    leg,
    from_terminal,
    to_terminal,
    day_zero + departure AS departure_minute,
    day_zero + arrival AS arrival_minute,
    locomotives::BIGINT AS locomotives,
    NULL::DOUBLE AS horsepower,
    NULL::VARCHAR AS power_class,
    railcar_work,
    line
FROM (
    -- In the plan's time zone, Monday's train may leave on Sunday.
    SELECT *, day * 1440 + if(day * 1440 + min(departure) OVER (PARTITION BY trip) < 0, 10080, 0) AS day_zero
    FROM trip_legs, range(7) AS week (day)
    WHERE days & (1 << day) > 0
)
ORDER BY train_id, day, trip, leg;

CREATE VIEW no_legs AS SELECT * FROM legs LIMIT 0;
