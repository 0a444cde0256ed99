-- Reads: placed, settings. Makes: legs, a row for each run's move from one terminal to the next.

-- Moves inside a terminal vanish into the stop there, and their railcar work goes with the leg that then leaves it.
CREATE TABLE numbered AS
SELECT
    *,
    1 + count(*) FILTER (leaves_terminal) OVER (PARTITION BY trip ORDER BY leg) - leaves_terminal::INTEGER AS stop,
    NOT bool_or(leaves_terminal) OVER (PARTITION BY trip) AS stays
FROM placed;

CREATE TABLE move_needs AS
SELECT trip, train_id, stop, leaves_terminal OR stays AS is_planned, unnest(needs, recursive := true)
FROM (SELECT * EXCLUDE (line) FROM numbered);

-- A leg of several moves needs the most that any of them does. A horsepower of -1 is none.
CREATE TABLE leg_needs AS
SELECT
    trip,
    stop AS leg,
    any_value(train_id) AS train_id,
    min(line) AS line,
    max({'locomotives': coalesce(locomotives, 0), 'horsepower': coalesce(horsepower, -1)}) AS most,
    bool_or(locomotives > 0) AND bool_or(horsepower > 0) AS has_both_kinds,
    arg_min(power_class, line) AS first_class,
    list_sort(list_distinct(list(upper(power_class)))) AS classes
FROM move_needs
WHERE is_planned
GROUP BY trip, stop;

-- With several types, no one need stands for two classes, or for a count and a horsepower.
INSERT INTO problems
SELECT line, fault.field, fault.value,
    'Train ' || train_id || fault.message || ' on moves that are planned as one leg, as '
        || if(train_ends_only, 'schedule.train_ends_only is set.', 'they are inside one terminal.'),
    fault.remedy || if(train_ends_only, ', or unset schedule.train_ends_only.', '.')
FROM (
    SELECT *, unnest([
        {'found': len(classes) > 1, 'field': 'power_class', 'value': array_to_string(classes, ', '),
         'message': ' has several classes', 'remedy': 'Give them the class whose types can pull them all'},
        (has_both_kinds, 'locomotives', NULL, ' needs both horsepower and a count of locomotives', 'State the power of them all in one way')
    ]) AS fault
    FROM leg_needs, settings
)
WHERE has_types AND fault.found;

INSERT INTO cautions
SELECT NULL, 'move(s) inside a terminal have a class that no leg beside them has, and it is not kept to',
    'If the train''s own units must make the move, give its stations different terminal_ids.',
    line, 'train ' || train_id || ' has ' || power_class
FROM move_needs AS shunt, settings
WHERE has_types AND NOT is_planned AND power_class IS NOT NULL AND NOT EXISTS (
    FROM leg_needs
    WHERE leg_needs.trip = shunt.trip AND leg_needs.leg IN (shunt.stop - 1, shunt.stop)
        AND list_contains(classes, upper(shunt.power_class))
);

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
    ['none', 'pickup', 'setout', 'both'][if(stop = 1, 0, bit_or(railcar_work)) + 1] AS railcar_work,
    -- A cap on a move inside the terminal holds for the leg that follows, unless that has its own.
    coalesce(min(max_units) FILTER (leaves_terminal OR stays), min(max_units))::BIGINT AS max_units,
    coalesce(min(max_deadhead) FILTER (leaves_terminal OR stays), min(max_deadhead))::BIGINT AS max_deadhead,
    if(stop = 1, min(power_from), NULL) AS power_from,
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
            leaves_terminal OR (stays AND leg = min(leg) OVER run),
            leaves_terminal OR (stays AND leg = max(leg) OVER run)
        ]) AS used
    FROM numbered
    WINDOW run AS (PARTITION BY trip)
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
    if(most.horsepower < 0, most.locomotives, NULL)::BIGINT AS locomotives,
    nullif(most.horsepower, -1) AS horsepower,
    first_class AS power_class,
    railcar_work,
    max_units,
    max_deadhead,
    power_from,
    line
FROM (
    -- In the plan's time zone, Monday's train may leave on Sunday.
    SELECT *, day * 1440 + if(day * 1440 + min(departure) OVER (PARTITION BY trip) < 0, 10080, 0) AS day_zero
    FROM trip_legs
    JOIN (SELECT trip, leg, most, first_class FROM leg_needs) USING (trip, leg)
    CROSS JOIN range(7) AS week (day)
    WHERE days & (1 << day) > 0
)
ORDER BY train_id, day, trip, leg;

CREATE VIEW no_legs AS SELECT * FROM legs LIMIT 0;
