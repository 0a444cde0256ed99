-- Reads: planned_legs (the legs, each with its units), planned_moves, settings.
-- Makes: assignments, work_events, light_moves, terminal_inventory, activity, totals.

CREATE TABLE consists AS
SELECT
    *,
    coalesce(lag(units) OVER run, 0) AS units_before,
    coalesce(lead(units) OVER run, 0) AS units_after,
    lag(arrival_minute) OVER run AS stopped_minute,
    greatest(units - units_before, 0) AS boarding,
    greatest(units - units_after, 0) AS alighting
FROM planned_legs
WINDOW run AS (PARTITION BY train_id, start_day ORDER BY leg);

CREATE TABLE assignments AS
SELECT
    train_id, start_day, leg, from_terminal, to_terminal, departure_minute, arrival_minute,
    active, units - active AS deadhead, railcar_work,
    day_name(departure_minute) AS departure_day, clock(departure_minute) AS departure_time,
    day_name(arrival_minute) AS arrival_day, clock(arrival_minute) AS arrival_time
FROM consists
ORDER BY train_id, to_weekday(start_day), leg;

CREATE TABLE work_events AS
SELECT
    train_id, start_day, leg AS before_leg, from_terminal AS terminal_id,
    day_name(stopped_minute) AS day,
    if(units > units_before, 'pickup', 'setout') AS kind,
    abs(units - units_before) AS units,
    stopped_minute AS arrival_minute, clock(stopped_minute) AS arrival_time,
    railcar_work,
    CASE
        WHEN railcar_work = 'none' THEN event_standalone
        WHEN railcar_work IN (kind, 'both') THEN event_aligned
        ELSE event_mismatched
    END AS cost
FROM consists, settings
WHERE leg > 1 AND consists.units <> units_before
ORDER BY train_id, to_weekday(start_day), leg;

CREATE TABLE light_moves AS
SELECT
    from_terminal, to_terminal, departure_minute, departure_minute + minutes AS arrival_minute, units, trains,
    day_name(departure_minute) AS departure_day, clock(departure_minute) AS departure_time,
    day_name(arrival_minute) AS arrival_day, clock(arrival_minute) AS arrival_time
FROM planned_moves
ORDER BY departure_minute, from_terminal, to_terminal;

CREATE TABLE stock_changes AS
SELECT from_terminal AS terminal_id, departure_minute - preparation_minutes AS minute, -boarding AS units FROM consists, settings
UNION ALL SELECT to_terminal, arrival_minute + inspection_minutes, alighting FROM consists, settings
UNION ALL SELECT from_terminal, departure_minute, -units FROM light_moves
UNION ALL SELECT to_terminal, arrival_minute, units FROM light_moves;

-- Each row holds until the terminal's next. The stock is the least that never runs short.
CREATE TABLE terminal_inventory AS
WITH steps AS (
    SELECT terminal_id, minute_of_week(minute) AS minute, sum(units) AS change
    FROM (SELECT * FROM stock_changes UNION ALL SELECT terminal_id, 0, 0 FROM stock_changes)
    GROUP BY 1, 2
),
running AS (
    SELECT terminal_id, minute, sum(change) OVER (PARTITION BY terminal_id ORDER BY minute) AS level
    FROM steps WHERE change <> 0 OR minute = 0
)
SELECT
    terminal_id, minute, (level - min(level) OVER (PARTITION BY terminal_id))::BIGINT AS units,
    day_name(minute) AS day, clock(minute) AS time
FROM running
ORDER BY terminal_id, minute;

CREATE TABLE activity AS
WITH on_trains AS (
    SELECT
        sum(active * (arrival_minute - departure_minute)) AS active,
        sum((units - active) * (arrival_minute - departure_minute)) AS deadhead,
        sum(boarding * preparation_minutes) AS pre_departure,
        sum(alighting * inspection_minutes) AS post_arrival,
        sum(least(units, units_before) * (departure_minute - stopped_minute)) AS connection
    FROM consists, settings
),
spent AS (
    SELECT
        unnest(range(7)) AS position,
        unnest(['active', 'deadhead', 'pre_departure', 'post_arrival', 'connection', 'light_travel', 'idle']) AS activity,
        coalesce(unnest([active, deadhead, pre_departure, post_arrival, connection, light_travel, idle]), 0)::BIGINT AS minutes
    FROM on_trains,
        (SELECT sum(units * (arrival_minute - departure_minute)) AS light_travel FROM light_moves),
        (
            SELECT sum(units * held) AS idle
            FROM (
                SELECT units, lead(minute, 1, 10080) OVER (PARTITION BY terminal_id ORDER BY minute) - minute AS held
                FROM terminal_inventory
            )
        )
)
SELECT activity, minutes, minutes / greatest(sum(minutes) OVER (), 1) AS share FROM spent ORDER BY position;

-- Every unit is doing something in every minute, so the week's minutes give the fleet.
CREATE TABLE totals AS
SELECT
    fleet_size,
    fleet_size * ownership_per_week AS ownership,
    (SELECT minutes FROM activity WHERE activity = 'deadhead') * relocation_per_minute AS deadhead,
    (SELECT minutes FROM activity WHERE activity = 'light_travel') * relocation_per_minute
        + (SELECT coalesce(sum(trains * (arrival_minute - departure_minute)), 0) FROM light_moves) * light_train_per_minute
        AS light_travel,
    (SELECT coalesce(fsum(cost ORDER BY cost), 0) FROM work_events) AS work_events
FROM settings, (SELECT (sum(minutes) // 10080)::BIGINT AS fleet_size FROM activity);
