-- Reads: raw_legs, raw_moves, times, day_sets, names (of terminals and stations), types, settings.
-- Makes: given_legs and given_moves, typed. With by_type, their rows are each for one type; otherwise they are totals.
-- A problem's `field` has `legs.` or `moves.` before it.

CREATE TABLE given_legs AS
SELECT
    line, train_id, day_name(day * 1440) AS start_day, to_whole(leg) AS leg,
    coalesce(origin.terminal_id, from_terminal) AS given_from, coalesce(destination.terminal_id, to_terminal) AS given_to,
    to_whole(departure_minute) AS given_departure, to_whole(arrival_minute) AS given_arrival,
    to_whole(active) AS given_active, coalesce(to_whole(deadhead), 0) AS deadhead,
    coalesce(type_number, 0) AS type_number
FROM raw_legs
LEFT JOIN types USING (type_id)
JOIN day_sets ON start_day = day_sets.text
JOIN range(7) AS week (day) ON mask & (1 << day) > 0
LEFT JOIN names AS origin ON from_terminal = origin.name
LEFT JOIN names AS destination ON to_terminal = destination.name;

CREATE TABLE given_moves AS
SELECT
    line, origin.terminal_id AS from_terminal, destination.terminal_id AS to_terminal,
    minute_of_week(day * 1440 + times.minute) AS by_clock,
    coalesce(to_whole(raw_moves.departure_minute), by_clock)::BIGINT AS departure_minute,
    to_whole(arrival_minute)::BIGINT AS given_arrival, to_whole(units)::BIGINT AS units, to_whole(trains)::BIGINT AS trains,
    coalesce(type_number, 0) AS type_number
FROM raw_moves
LEFT JOIN types USING (type_id)
LEFT JOIN times ON departure_time = times.text
LEFT JOIN (FROM day_sets JOIN range(7) AS week (day) ON mask & (1 << day) > 0) AS days ON departure_day = days.text
LEFT JOIN names AS origin ON raw_moves.from_terminal = origin.name
LEFT JOIN names AS destination ON raw_moves.to_terminal = destination.name
ORDER BY line, day;

CREATE TABLE cells AS
SELECT line, 'legs.' || name AS field, name, text FROM raw_legs UNPIVOT INCLUDE NULLS (text FOR name IN (COLUMNS(* EXCLUDE (line))))
UNION ALL
SELECT line, 'moves.' || name, name, text FROM raw_moves UNPIVOT INCLUDE NULLS (text FOR name IN (COLUMNS(* EXCLUDE (line))));

INSERT INTO problems
SELECT line, field, NULL, 'The value is missing.', 'Fill it in.' FROM cells, settings
WHERE text IS NULL AND (name IN ('train_id', 'start_day', 'leg', 'units') OR field LIKE 'moves.%_terminal' OR (by_type AND name = 'type_id'))
UNION ALL
SELECT line, field, text, 'No such type.', 'Use a type_id from locomotive_types.' FROM cells
WHERE name = 'type_id' AND text NOT IN (SELECT type_id FROM types)
UNION ALL
SELECT line, field, text, 'Not a count of units.', 'Give 0 or more.' FROM cells, settings
WHERE by_type AND name IN ('active', 'deadhead', 'units') AND to_whole(text) < 0
UNION ALL
SELECT line, field, text, 'Not a whole number.', 'Give one, with no thousands separator.' FROM cells
WHERE (name IN ('leg', 'active', 'deadhead', 'units', 'trains') OR name LIKE '%_minute') AND text IS NOT NULL
    AND coalesce(abs(to_whole(text)) > 10000000, true)
UNION ALL
SELECT line, field, text, 'Not a day.', 'Use Mon to Sun, or a set like Mon-Fri.' FROM cells
WHERE text IS NOT NULL AND CASE name
    WHEN 'start_day' THEN text NOT IN (SELECT start_day FROM raw_legs SEMI JOIN given_legs USING (line))
    WHEN 'departure_day' THEN text NOT IN (SELECT text FROM day_sets)
END
UNION ALL
SELECT line, field, text, 'Not a time of day.', 'Write it like 08:05.' FROM cells
WHERE name = 'departure_time' AND text IS NOT NULL AND text NOT IN (SELECT text FROM times)
UNION ALL
SELECT line, field, text, 'No such terminal or station.', 'Use an id from the input.' FROM cells
WHERE field LIKE 'moves.%_terminal' AND text NOT IN (SELECT name FROM names)
UNION ALL
SELECT line, 'moves.departure_minute', departure_minute,
    'That is ' || day_name(departure_minute) || ' ' || clock(departure_minute) || ', but the day and time say '
        || day_name(by_clock) || ' ' || clock(by_clock) || '.',
    'Make them agree, or clear the minutes.'
FROM given_moves WHERE minute_of_week(departure_minute) <> by_clock;

INSERT INTO problems
SELECT DISTINCT line, 'moves.departure_minute', NULL, 'The move has no departure.', 'Give its minute, or its day and time.'
FROM given_moves WHERE departure_minute IS NULL AND line NOT IN (SELECT line FROM problems WHERE field LIKE 'moves.dep%');

-- Exact duplicates say nothing new. For light moves they do: two trains may leave together.
CREATE OR REPLACE TABLE given_legs AS SELECT min(line) AS line, * EXCLUDE (line) FROM given_legs GROUP BY ALL;

INSERT INTO problems
SELECT line, 'legs.leg', leg,
    'Line ' || min(line) OVER same || ' already gives this leg of train ' || train_id || ' on ' || start_day || '.', 'Keep one.'
FROM given_legs WHERE leg IS NOT NULL AND train_id IS NOT NULL AND line NOT IN (SELECT line FROM problems WHERE field = 'legs.type_id')
WINDOW same AS (PARTITION BY train_id, start_day, leg, type_number)
QUALIFY line > min(line) OVER same;
