-- Reads: planned_legs, planned_units (each leg and type), planned_moves, planned_light_units (each move and type), chosen_spares,
-- outages, types, settings.
-- Makes: assignments, consists, work_events, light_moves, light_consists, spares, type_inventory, terminal_inventory, activity, fleet, totals.

CREATE TABLE aboard AS
SELECT
    *,
    coalesce(lag(units) OVER run, 0) AS units_before,
    coalesce(lead(units) OVER run, 0) AS units_after,
    lag(arrival_minute) OVER run AS stopped_minute,
    greatest(units - units_before, 0) AS boarding,
    greatest(units - units_after, 0) AS alighting,
    arrival_minute - departure_minute AS minutes
FROM planned_legs JOIN planned_units USING (leg_number) JOIN types USING (type_number)
WINDOW run AS (PARTITION BY type_number, train_id, start_day ORDER BY leg);

CREATE TABLE assignments AS
SELECT
    train_id, start_day, leg, from_terminal, to_terminal, departure_minute, arrival_minute,
    active, deadhead, railcar_work,
    day_name(departure_minute) AS departure_day, clock(departure_minute) AS departure_time,
    day_name(arrival_minute) AS arrival_day, clock(arrival_minute) AS arrival_time,
    horsepower, power_class, max_units, max_deadhead, power_from
FROM planned_legs
JOIN (SELECT leg_number, sum(active)::BIGINT AS active, sum(units - active)::BIGINT AS deadhead FROM aboard GROUP BY 1) USING (leg_number)
ORDER BY train_id, to_weekday(start_day), leg;

CREATE TABLE consists AS
SELECT train_id, start_day, leg, type_id, active, units - active AS deadhead
FROM aboard WHERE units <> 0 OR active <> 0
ORDER BY train_id, to_weekday(start_day), leg, type_number;

-- A stop at which one type joins and another leaves has both events.
CREATE TABLE work_events AS
WITH events AS (
    SELECT
        train_id, start_day, leg, from_terminal, stopped_minute, railcar_work,
        if(aboard.units > units_before, 'pickup', 'setout') AS kind,
        sum(abs(aboard.units - units_before))::BIGINT AS units
    FROM aboard
    WHERE leg > 1 AND aboard.units <> units_before
    GROUP BY ALL
)
SELECT
    train_id, start_day, leg AS before_leg, from_terminal AS terminal_id,
    day_name(stopped_minute) AS day,
    kind,
    units,
    stopped_minute AS arrival_minute, clock(stopped_minute) AS arrival_time,
    railcar_work,
    CASE
        WHEN railcar_work = 'none' THEN event_standalone
        WHEN railcar_work IN (kind, 'both') THEN event_aligned
        ELSE event_mismatched
    END AS cost
FROM events, settings
ORDER BY train_id, to_weekday(start_day), leg, kind DESC;

CREATE TABLE running_light AS
SELECT *, departure_minute + minutes AS arrival_minute
FROM planned_moves JOIN planned_light_units USING (move_number) JOIN types USING (type_number);

CREATE TABLE light_moves AS
SELECT
    from_terminal, to_terminal, departure_minute, departure_minute + minutes AS arrival_minute, units, trains,
    day_name(departure_minute) AS departure_day, clock(departure_minute) AS departure_time,
    day_name(arrival_minute) AS arrival_day, clock(arrival_minute) AS arrival_time
FROM planned_moves
JOIN (SELECT move_number, sum(units)::BIGINT AS units FROM running_light GROUP BY 1) USING (move_number)
ORDER BY departure_minute, from_terminal, to_terminal, move_number;

CREATE TABLE light_consists AS
SELECT from_terminal, to_terminal, departure_minute, type_id, units
FROM running_light WHERE units <> 0
ORDER BY departure_minute, from_terminal, to_terminal, move_number, type_number;

CREATE TABLE out_of_use AS SELECT *, end_minute - start_minute AS minutes FROM outages JOIN types USING (type_id);

CREATE TABLE stock_changes AS
SELECT from_terminal AS terminal_id, type_number, called AS minute, -boarding AS units FROM aboard
UNION ALL SELECT to_terminal, type_number, freed, alighting FROM aboard
UNION ALL SELECT from_terminal, type_number, departure_minute, -units FROM running_light
UNION ALL SELECT to_terminal, type_number, arrival_minute, units FROM running_light
UNION ALL SELECT terminal_id, type_number, unnest([start_minute, end_minute]), unnest([-units, units]) FROM out_of_use
UNION ALL SELECT terminal_id, type_number, 0, 0 FROM chosen_spares JOIN types USING (type_id);

-- The least stock that never runs short. Each row holds until the next for its terminal and type.
CREATE TABLE least_stock AS
WITH steps AS (
    SELECT terminal_id, type_number, minute_of_week(minute) AS minute, sum(units) AS change
    FROM (SELECT * FROM stock_changes UNION ALL SELECT terminal_id, type_number, 0, 0 FROM stock_changes)
    GROUP BY 1, 2, 3
),
running AS (SELECT *, sum(change) OVER (PARTITION BY terminal_id, type_number ORDER BY minute) AS level FROM steps)
SELECT terminal_id, type_number, minute, change, level - min(level) OVER (PARTITION BY terminal_id, type_number) AS units
FROM running;

-- Units that wait for a named train can stand in for no others.
CREATE TABLE spares AS
WITH handovers AS (
    SELECT
        fed.from_terminal AS terminal_id, fed.type_number, feeding.freed,
        minute_of_week(fed.called - feeding.freed) AS wait, least(fed.units, feeding.units) AS handed
    FROM aboard AS fed JOIN aboard AS feeding ON fed.feeder = feeding.leg_number AND fed.type_number = feeding.type_number
),
lacking AS (
    SELECT terminal_id, type_number, minute, sum(handed) - any_value(units) AS units
    FROM least_stock JOIN handovers USING (terminal_id, type_number)
    WHERE minute_of_week(minute - freed) < wait
    GROUP BY 1, 2, 3
)
SELECT terminal_id, type_id, max(units)::BIGINT AS units, 'power_from' AS reason
FROM lacking JOIN types USING (type_number) WHERE units > 0 GROUP BY ALL
UNION ALL BY NAME SELECT * FROM chosen_spares;

CREATE TABLE away AS
SELECT
    type_number,
    unnest(['active', 'deadhead', 'pre_departure', 'post_arrival', 'connection']) AS activity,
    unnest([
        active * minutes,
        (units - active) * minutes,
        boarding * (departure_minute - called),
        alighting * (freed - arrival_minute),
        least(units, units_before) * coalesce(departure_minute - stopped_minute, 0)
    ]) AS minutes
FROM aboard
UNION ALL SELECT type_number, 'light_travel', units * minutes FROM running_light
UNION ALL SELECT type_number, 'outage', units * minutes FROM out_of_use;

-- Every unit is doing something in every minute, so the week's minutes give the fleet.
CREATE TABLE fleet AS
WITH spells AS (
    SELECT type_number, minutes FROM away
    UNION ALL SELECT type_number, units * 10080 FROM spares JOIN types USING (type_id)
    UNION ALL
    SELECT type_number, units * (lead(minute, 1, 10080) OVER (PARTITION BY terminal_id, type_number ORDER BY minute) - minute)
    FROM least_stock
)
SELECT type_id, working, (working * whole_part + working_part - 1) // working_part AS units
FROM types JOIN (SELECT type_number, (sum(minutes) // 10080)::BIGINT AS working FROM spells GROUP BY 1) USING (type_number)
ORDER BY type_number;

-- A type's units in the shop are counted at its busiest terminal.
INSERT INTO spares
SELECT terminal_id, type_id, fleet.units - working, 'shop'
FROM (SELECT terminal_id, type_number, sum(abs(units)) AS traffic FROM stock_changes GROUP BY ALL)
JOIN types USING (type_number) JOIN fleet USING (type_id)
WHERE fleet.units > working
QUALIFY row_number() OVER (PARTITION BY type_id ORDER BY traffic DESC, terminal_id) = 1;

CREATE OR REPLACE TABLE spares AS FROM spares ORDER BY terminal_id, type_id, reason;

CREATE TABLE stock AS
WITH reserves AS (SELECT terminal_id, type_number, sum(units) AS reserve FROM spares JOIN types USING (type_id) GROUP BY 1, 2)
SELECT
    terminal_id, type_number, minute,
    (units + coalesce(reserve, 0))::BIGINT AS units,
    if(minute > 0, change, NULL) AS change,
    lead(minute, 1, 10080) OVER (PARTITION BY terminal_id, type_number ORDER BY minute) - minute AS minutes
FROM least_stock LEFT JOIN reserves USING (terminal_id, type_number)
WHERE least_stock.change <> 0 OR minute = 0;

CREATE TABLE type_inventory AS
SELECT terminal_id, type_id, minute, units FROM stock JOIN types USING (type_number) ORDER BY terminal_id, type_number, minute;

CREATE TABLE terminal_inventory AS
SELECT
    terminal_id, minute, (sum(change) OVER (PARTITION BY terminal_id ORDER BY minute))::BIGINT AS units,
    day_name(minute) AS day, clock(minute) AS time
FROM (SELECT terminal_id, minute, sum(coalesce(change, units)) AS change FROM stock GROUP BY 1, 2)
WHERE change <> 0 OR minute = 0
ORDER BY terminal_id, minute;

CREATE TABLE activities AS
SELECT
    unnest(range(8)) AS position,
    unnest(['active', 'deadhead', 'pre_departure', 'post_arrival', 'connection', 'light_travel', 'idle', 'outage']) AS activity;

CREATE TABLE minutes_spent AS
SELECT type_number, activity, sum(minutes)::BIGINT AS minutes
FROM (FROM away UNION ALL SELECT type_number, 'idle', units * minutes FROM stock)
GROUP BY 1, 2;

CREATE TABLE activity AS
WITH spent AS (
    SELECT position, activity, coalesce(sum(minutes), 0)::BIGINT AS minutes
    FROM activities LEFT JOIN minutes_spent USING (activity) GROUP BY 1, 2
)
SELECT activity, minutes, minutes / greatest(sum(minutes) OVER (), 1) AS share
FROM spent WHERE minutes > 0 OR activity <> 'outage' ORDER BY position;

CREATE TABLE totals AS
SELECT
    (SELECT minutes FROM activity WHERE activity = 'deadhead') * relocation_per_minute AS deadhead,
    (SELECT minutes FROM activity WHERE activity = 'light_travel') * relocation_per_minute
        + (SELECT coalesce(sum(trains * (arrival_minute - departure_minute)), 0) FROM light_moves) * light_train_per_minute
        + (SELECT coalesce(sum(trains), 0) FROM light_moves) * light_train_start
        AS light_travel,
    (SELECT coalesce(fsum(cost ORDER BY cost), 0) FROM work_events) AS work_events,
    (SELECT fsum(minutes * active_per_minute ORDER BY type_number) FROM minutes_spent JOIN types USING (type_number) WHERE activity = 'active')
        AS running
FROM settings;
