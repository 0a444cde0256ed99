-- Reads: station_legs, terminals, settings. Makes: placed, the moves between stops at which units may join or leave.

CREATE TABLE moves AS
SELECT
    station_legs.*,
    origin.terminal_id AS from_terminal,
    destination.terminal_id AS to_terminal,
    lag(leg) OVER along IS NULL OR (
        NOT train_ends_only
        AND (greatest(dwell_minutes, 0) >= min_dwell_minutes OR railcar_work > 0 OR locomotives <> lag(locomotives) OVER along)
    ) AS from_kept_stop
FROM station_legs
CROSS JOIN settings
JOIN terminals AS origin ON from_station = origin.station_id
JOIN terminals AS destination ON to_station = destination.station_id
WHERE departure IS NOT NULL AND arrival IS NOT NULL
WINDOW along AS (PARTITION BY trip ORDER BY leg);

CREATE TABLE placed AS
SELECT
    trip,
    any_value(train_id) AS train_id,
    any_value(days) AS days,
    min(leg) AS leg,
    arg_min(line, leg) AS line,
    arg_max(arrival_line, leg) AS arrival_line,
    arg_min(from_terminal, leg) AS from_terminal,
    arg_max(to_terminal, leg) AS to_terminal,
    arg_min(departure, leg) AS departure,
    arg_max(arrival, leg) AS arrival,
    max(locomotives) AS locomotives,
    arg_min(railcar_work, leg) AS railcar_work,
    -- Also if it comes back before its next stop.
    bool_or(from_terminal <> to_terminal) AS leaves_terminal
FROM (SELECT *, count(*) FILTER (from_kept_stop) OVER (PARTITION BY trip ORDER BY leg) AS stretch FROM moves)
GROUP BY trip, stretch;

INSERT INTO set_aside
SELECT line, 'merged', if(train_ends_only, 'passed: not an end of its train', 'passed: a stop of under ' || min_dwell_minutes || ' minutes'), NULL
FROM (SELECT line FROM moves EXCEPT SELECT unnest([line, arrival_line]) FROM placed), settings;
