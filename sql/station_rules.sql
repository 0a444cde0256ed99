-- Reads: listed, terminals, hours (what each text of work_hours stands for), settings.
-- Makes: station_rows, each station with its own rules, and ruled_terminals, each with those that hold for its terminal.

CREATE TABLE station_rows AS
SELECT
    terminals.*,
    to_minutes(preparation_minutes, preparation_minutes_factor) AS preparation_minutes,
    to_minutes(inspection_minutes, inspection_minutes_factor) AS inspection_minutes,
    hours.opens,
    hours.minutes AS open_minutes,
    name_list(banned_types) AS banned,
    COLUMNS('^(preparation_minutes|inspection_minutes|work_hours|banned_types)$') AS '\1_text'
FROM terminals
CROSS JOIN settings
LEFT JOIN listed USING (line)
LEFT JOIN hours ON work_hours = hours.text
ORDER BY terminals.station_id;

INSERT INTO problems
SELECT line, turn.field, turn.text, 'Not a number of minutes.', 'Give one like 90, or leave it blank for the setting.'
FROM (
    SELECT line, unnest([
        {'field': 'preparation_minutes', 'text': preparation_minutes_text, 'minutes': preparation_minutes},
        ('inspection_minutes', inspection_minutes_text, inspection_minutes)
    ]) AS turn
    FROM station_rows
)
WHERE turn.text IS NOT NULL AND turn.minutes IS NULL
UNION ALL
SELECT line, 'work_hours', work_hours_text, fault, remedy
FROM station_rows JOIN hours ON work_hours_text = hours.text WHERE fault IS NOT NULL;

-- A terminal works while all its stations do. Such a span begins where one of theirs does.
CREATE TABLE common_hours AS
WITH spans AS (SELECT DISTINCT terminal_id, opens, open_minutes FROM station_rows WHERE open_minutes < 1440)
SELECT one.terminal_id, one.opens, min(other.open_minutes - (one.opens - other.opens + 1440) % 1440) AS open_minutes
FROM spans AS one JOIN spans AS other USING (terminal_id)
GROUP BY ALL
HAVING min(other.open_minutes - (one.opens - other.opens + 1440) % 1440) > 0;

INSERT INTO problems
SELECT line, 'work_hours', work_hours_text,
    'The stations of terminal ' || terminal_id || ' do not have one span of hours in common.',
    'State the hours of the terminal for one of its stations, or part them with terminal_id.'
FROM station_rows
WHERE open_minutes < 1440 AND terminal_id NOT IN (SELECT terminal_id FROM common_hours GROUP BY 1 HAVING count(*) = 1);

CREATE TABLE ruled_terminals AS
WITH of_terminals AS (
    SELECT
        terminal_id,
        max(preparation_minutes) AS preparation_minutes,
        max(inspection_minutes) AS inspection_minutes,
        nullif(array_to_string(list_sort(list_distinct(flatten(list(banned)))), '|'), '') AS banned_types
    FROM station_rows GROUP BY terminal_id
),
open AS (SELECT terminal_id, min(clock(opens) || '-' || clock(opens + open_minutes)) AS work_hours FROM common_hours GROUP BY 1)
SELECT terminals.* EXCLUDE (line), preparation_minutes, inspection_minutes, work_hours, banned_types, line
FROM terminals JOIN of_terminals USING (terminal_id) LEFT JOIN open USING (terminal_id)
ORDER BY station_id;
