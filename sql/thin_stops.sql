-- Reads: station_legs, terminals, settings. Makes: placed, the moves between stops at which units may join or leave.

-- One stop may stand on several rows: for its arrival and its departure, or for two platforms or yards. A move between
-- them is a shunt: it stays in the terminal, at under 30 km/h. The time that it does not need is time at the stop.
CREATE TABLE located AS
SELECT
    station_legs.*,
    origin.terminal_id AS from_terminal,
    destination.terminal_id AS to_terminal,
    if(origin.latitude + destination.latitude IS NULL, 0,
        kilometres(origin.latitude, origin.longitude, destination.latitude, destination.longitude)) AS km,
    running_minutes - 2 * km AS spare_minutes,
    from_terminal = to_terminal AND spare_minutes >= 0 AS is_shunt
FROM station_legs
JOIN terminals AS origin ON from_station = origin.station_id
JOIN terminals AS destination ON to_station = destination.station_id
WHERE departure IS NOT NULL AND arrival IS NOT NULL;

CREATE TABLE moves AS
WITH at_stops AS (
    SELECT
        *,
        count(*) FILTER (NOT is_shunt) OVER along - (NOT is_shunt)::INTEGER AS stop,
        locomotives <> lag(locomotives) OVER along AS changes_power
    FROM located
    WINDOW along AS (PARTITION BY trip ORDER BY leg)
)
SELECT
    at_stops.*,
    min(leg) OVER (PARTITION BY trip) = leg OR (
        NOT train_ends_only AND (
            sum(greatest(coalesce(dwell_minutes, 0), 0) + if(is_shunt, spare_minutes, 0)) OVER one_stop >= min_dwell_minutes
            OR bool_or(railcar_work > 0 OR changes_power) OVER one_stop
        )
    ) AS from_kept_stop
FROM at_stops, settings
WINDOW one_stop AS (PARTITION BY trip, stop);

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
