-- Reads: station_legs, terminals, settings. Makes: placed, the moves between stops at which units may join or leave.

-- One stop may stand on several rows: for its arrival and its departure, or for two platforms or yards. A move between
-- them is a shunt: it stays in the terminal, and is under a kilometre or has a whole stop's time to spare at 30 km/h.
CREATE TABLE located AS
SELECT
    station_legs.*,
    has_types,
    origin.terminal_id AS from_terminal,
    destination.terminal_id AS to_terminal,
    if(origin.latitude + destination.latitude IS NULL, 0,
        kilometres(origin.latitude, origin.longitude, destination.latitude, destination.longitude)) AS km,
    greatest(running_minutes - 2 * km, 0) AS spare_minutes,
    from_terminal = to_terminal AND (km < 1 OR spare_minutes >= min_dwell_minutes) AS is_shunt
FROM station_legs
CROSS JOIN settings
JOIN terminals AS origin ON from_station = origin.station_id
JOIN terminals AS destination ON to_station = destination.station_id
WHERE departure IS NOT NULL AND arrival IS NOT NULL;

CREATE TABLE moves AS
WITH at_stops AS (
    SELECT
        *,
        count(*) FILTER (NOT is_shunt) OVER along - (NOT is_shunt)::INTEGER AS stop,
        greatest(coalesce(dwell_minutes, 0), 0) AS standing_minutes,
        need_text(locomotives, horsepower) AS need,
        if(has_types, coalesce(upper(power_class), ''), '') AS leg_class,
        railcar_work > 0 OR need <> lag(need) OVER along OR leg_class <> lag(leg_class) OVER along AS has_work
    FROM located
    WINDOW along AS (PARTITION BY trip ORDER BY leg)
),
judged AS (
    SELECT *, stop > 0 AND NOT bool_and(is_shunt) OVER (PARTITION BY trip, stop) AS is_on_the_way FROM at_stops
)
SELECT
    judged.*,
    min(leg) OVER (PARTITION BY trip) = leg OR (
        NOT train_ends_only AND if(
            is_on_the_way,
            sum(standing_minutes + if(is_shunt, spare_minutes, 0)) OVER one_stop >= min_dwell_minutes
                OR bool_or(has_work) OVER one_stop,
            -- In its first and last terminal, a train needs its units for the shunts too.
            standing_minutes >= min_dwell_minutes OR has_work
        )
    ) AS from_kept_stop
FROM judged, settings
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
    list({'line': line, 'locomotives': locomotives, 'horsepower': horsepower, 'power_class': power_class} ORDER BY leg) AS needs,
    arg_min(railcar_work, leg) AS railcar_work,
    min(max_units) AS max_units,
    min(max_deadhead) AS max_deadhead,
    min(power_from) AS power_from,
    -- Also if it comes back before its next stop.
    bool_or(from_terminal <> to_terminal) AS leaves_terminal
FROM (SELECT *, count(*) FILTER (from_kept_stop) OVER (PARTITION BY trip ORDER BY leg) AS stretch FROM moves)
GROUP BY trip, stretch;

INSERT INTO set_aside
SELECT line, 'merged', if(train_ends_only, 'passed: not an end of its train', 'passed: a stop of under ' || min_dwell_minutes || ' minutes'), NULL
FROM (SELECT line FROM moves EXCEPT SELECT unnest([line, arrival_line]) FROM placed), settings;
