-- Reads: raw, times, day_sets, stations, types, legs, settings.
-- Makes: diagram_rows, typed, with a row for each day, and diagram_moves, in which a train's row is one for each of its legs.

UPDATE raw SET diagram = without_point(diagram), next_diagram = without_point(next_diagram),
    train_id = if(train_id IN (SELECT train_id FROM legs), train_id, without_point(train_id));

-- A sheet may name a diagram on its first row alone, and its type and its next on any one row.
CREATE TABLE named AS SELECT * REPLACE (last_value(diagram IGNORE NULLS) OVER (ORDER BY line) AS diagram) FROM raw;

CREATE TABLE known_as AS
SELECT name, terminal_id FROM places
UNION ALL
SELECT name, any_value(terminal_id) FROM stations WHERE name NOT IN (SELECT name FROM places)
GROUP BY name HAVING count(DISTINCT terminal_id) = 1;

CREATE TABLE typed_rows AS
SELECT
    line, diagram, train_id,
    coalesce(first_value(named.type_id IGNORE NULLS) OVER whole, only_type) AS type_id,
    coalesce(first_value(next_diagram IGNORE NULLS) OVER whole, diagram) AS next_diagram,
    CASE
        WHEN activity IS NULL THEN if(train_id IS NULL, 'light_travel', 'active')
        WHEN regexp_full_match(activity, '(?i)active|pull(s|ing)?|work(s|ing)?|haul(s|ing)?') THEN 'active'
        WHEN regexp_full_match(activity, '(?i)dead ?head(s|ing)?|dh|dit|dead( in (train|tow))?') THEN 'deadhead'
        WHEN regexp_full_match(activity, '(?i)light([ _](travel|engine|move))?|le') THEN 'light_travel'
        WHEN regexp_full_match(activity, '(?i)idle|spare|stabled|outage') THEN 'idle'
    END AS activity,
    origin.terminal_id AS from_terminal, destination.terminal_id AS to_terminal,
    mask, leaves.minute AS leaves, arrives.minute AS arrives,
    named AS text
FROM named
CROSS JOIN settings
LEFT JOIN known_as AS origin ON from_station = origin.name
LEFT JOIN known_as AS destination ON to_station = destination.name
LEFT JOIN day_sets ON day = day_sets.text
LEFT JOIN times AS leaves ON departure_time = leaves.text
LEFT JOIN times AS arrives ON arrival_time = arrives.text
WINDOW whole AS (PARTITION BY diagram ORDER BY line ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING);

INSERT INTO problems
SELECT line, fault.field, fault.value, if(fault.value IS NULL, 'The value is missing.', fault.message), fault.remedy
FROM (
    SELECT line, unnest([
        {'is_wrong': diagram IS NULL, 'field': 'diagram', 'value': diagram, 'message': '', 'remedy': 'Name the diagram on its first row.'},
        (type_id IS NULL OR type_id NOT IN (SELECT type_id FROM types), 'type_id', type_id, 'No such type.', 'Use a type_id from locomotive_types.'),
        (text.type_id <> type_id, 'type_id', text.type_id, 'An earlier row gives this diagram another type.', 'Give each diagram one.'),
        (text.next_diagram <> next_diagram, 'next_diagram', text.next_diagram, 'An earlier row gives this diagram another next.', 'Give each diagram one.'),
        (text.next_diagram NOT IN (SELECT diagram FROM named), 'next_diagram', text.next_diagram, 'No such diagram.', 'Name one, or leave it blank for the same.'),
        (activity IS NULL, 'activity', text.activity, 'Not an activity.', 'Write active, deadhead or light_travel.'),
        (activity IN ('active', 'deadhead') AND train_id IS NULL, 'train_id', NULL, '', 'Name the train, or call it light_travel.'),
        (from_terminal IS NULL, 'from_station', text.from_station, 'No one terminal or station has that id or name.', 'Use an id from the input.'),
        (to_terminal IS NULL AND activity <> 'idle', 'to_station', text.to_station, 'No one terminal or station has that id or name.', 'Use an id from the input.'),
        (mask IS NULL AND activity <> 'idle', 'day', text.day, 'Not a day.', 'Use Mon to Sun, or a set like Mon-Fri.'),
        (leaves IS NULL AND activity <> 'idle', 'departure_time', text.departure_time, 'Not a time of day.', 'Write it like 08:05.'),
        (arrives IS NULL AND text.arrival_time IS NOT NULL, 'arrival_time', text.arrival_time, 'Not a time of day.', 'Write it like 08:05.')
    ]) AS fault
    FROM typed_rows
)
WHERE fault.is_wrong;

CREATE TABLE diagram_links AS
SELECT diagram, min(line) AS line, any_value(type_id) AS type_id, any_value(next_diagram) AS next_diagram,
    arg_min(from_terminal, line) AS terminal_id
FROM typed_rows WHERE diagram IS NOT NULL GROUP BY diagram ORDER BY line;

INSERT INTO problems
SELECT line, 'next_diagram', next_diagram, 'Diagram ' || first_value(diagram) OVER same || ' leads to that one too.',
    'Let one diagram lead to each. One with no next leads to itself.'
FROM diagram_links WINDOW same AS (PARTITION BY next_diagram ORDER BY line) QUALIFY row_number() OVER same > 1
UNION ALL
SELECT one.line, 'next_diagram', one.next_diagram, 'That diagram is for another type.', 'Lead on to one of the same type.'
FROM diagram_links AS one JOIN diagram_links AS next ON one.next_diagram = next.diagram WHERE one.type_id <> next.type_id;

-- A row that says it all again says nothing new: one unit cannot make a move twice.
CREATE TABLE diagram_rows AS
SELECT min(line) AS line, diagram, activity, train_id, from_terminal, to_terminal, minute_of_week(day * 1440 + leaves) AS minute, arrives
FROM typed_rows JOIN range(7) AS week (day) ON mask & (1 << day) > 0
WHERE activity <> 'idle'
GROUP BY ALL;

-- A row may span several legs. It ends with the first that reaches its station, at its time if one does.
CREATE TABLE diagram_moves AS
WITH spans AS (
    SELECT diagram_rows.*, first.leg_number AS first_leg, last.leg_number AS last_leg, first.departure_minute AS began
    FROM diagram_rows
    LEFT JOIN legs AS first ON diagram_rows.train_id = first.train_id AND diagram_rows.from_terminal = first.from_terminal
        AND minute = minute_of_week(first.departure_minute) AND activity <> 'light_travel'
    LEFT JOIN legs AS last ON first.train_id = last.train_id AND first.start_day = last.start_day AND last.leg >= first.leg
        AND diagram_rows.to_terminal = last.to_terminal
    QUALIFY row_number() OVER (
        PARTITION BY diagram_rows.line, minute ORDER BY (last.arrival_minute - arrives) % 1440 <> 0 NULLS LAST, last.leg
    ) = 1
)
SELECT
    spans.line, diagram, activity, spans.train_id, spans.from_terminal, spans.to_terminal, arrives, leg_number,
    minute AS row_minute, minute + coalesce(departure_minute - began, 0) AS minute
FROM spans LEFT JOIN legs ON leg_number BETWEEN first_leg AND last_leg
ORDER BY spans.line, row_minute, leg_number;
