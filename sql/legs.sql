-- Reads: station_legs, terminals. Makes: legs, a row for each run's move from one terminal to the next.

CREATE TABLE placed AS
SELECT
    station_legs.*,
    origin.terminal_id AS from_terminal,
    destination.terminal_id AS to_terminal,
    from_terminal <> to_terminal AS leaves_terminal
FROM station_legs
JOIN terminals AS origin ON from_station = origin.station_id
JOIN terminals AS destination ON to_station = destination.station_id
WHERE departure IS NOT NULL AND arrival IS NOT NULL;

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

CREATE TABLE legs AS
SELECT
    train_id,
    day_name(day * 1440) AS start_day,
    leg,
    from_terminal,
    to_terminal,
    day * 1440 + departure AS departure_minute,
    day * 1440 + arrival AS arrival_minute,
    locomotives::BIGINT AS active,
    railcar_work,
    line
FROM trip_legs, range(7) AS week (day)
WHERE days & (1 << day) > 0
ORDER BY train_id, day, trip, leg;
