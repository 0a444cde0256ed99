-- Reads: raw, terminals, legs, settings. Makes: transit_rows, typed, and links, the directed times between terminals.

UPDATE raw SET minutes = NULL, is_unknown = false WHERE is_unknown AND km IS NOT NULL;
INSERT INTO set_aside SELECT line, 'left_out', 'the time is not known', NULL FROM raw WHERE is_unknown;
INSERT INTO cautions
SELECT NULL, 'link(s) with no time are left out', 'Give the time if units may run light there, and otherwise remove the row.',
    line, concat(from_station, ' to ', to_station, ' has ', minutes)
FROM raw WHERE is_unknown AND from_station IS DISTINCT FROM to_station;

CREATE TABLE transit_rows AS
SELECT
    line,
    from_station,
    to_station,
    if(raw.minutes IS NULL AND (km IS NOT NULL OR NOT has_minutes), 'km', 'minutes') AS time_field,
    coalesce(raw.minutes, km) AS minutes_text,
    if(time_field = 'km',
        try_cast(floor(to_number(regexp_replace(km, '(?i) ?km$', '')) * km_factor * 60 / light_speed_kmh + 0.5) AS BIGINT),
        to_minutes(raw.minutes, minutes_factor)
    ) AS minutes,
    power_class
FROM raw, settings
WHERE NOT is_unknown;

INSERT INTO notes
SELECT count(*) || ' link(s) are given in km, and are run at operations.light_speed_kmh = ' || format('{:g}.', any_value(light_speed_kmh))
FROM transit_rows, settings WHERE time_field = 'km' HAVING count(*) > 0;

INSERT INTO problems
SELECT line, time_field, minutes_text, 'Not a number of ' || time_field || '.', 'Give a number with no thousands separator.'
FROM transit_rows WHERE minutes IS NULL
UNION ALL
SELECT line, 'minutes', minutes, 'The point could mark decimals or thousands.', 'Write it with no thousands separator, or with fewer decimals.'
FROM raw, settings
QUALIFY minutes_factor <= 1 AND may_be_thousands(minutes, 1)  -- No link takes ten thousand minutes.
UNION ALL
SELECT line, if(from_station IS NULL, 'from_station', 'to_station'), NULL, 'The row names no station.', 'Fill it in.'
FROM transit_rows WHERE from_station IS NULL OR to_station IS NULL;

-- A station that is known only from its links is a terminal of its own.
CREATE TABLE given AS
SELECT
    transit_rows.line,
    coalesce(origin.terminal_id, from_station) AS from_terminal,
    coalesce(destination.terminal_id, to_station) AS to_terminal,
    minutes,
    power_class
FROM transit_rows
LEFT JOIN terminals AS origin ON from_station = origin.station_id
LEFT JOIN terminals AS destination ON to_station = destination.station_id
WHERE minutes >= 0;

INSERT INTO set_aside
SELECT line, 'left_out', 'both stations are in one terminal', NULL FROM given WHERE from_terminal = to_terminal
UNION ALL
SELECT line, 'merged', 'another row joins the same terminals at least as fast', first_value(line) OVER pair
FROM given WHERE from_terminal <> to_terminal
WINDOW pair AS (PARTITION BY from_terminal, to_terminal ORDER BY minutes, power_class IS NOT NULL, line)
QUALIFY row_number() OVER pair > 1;

CREATE TABLE links AS
WITH stated AS (
    SELECT from_terminal, to_terminal, minutes, power_class, line FROM given
    UNION ALL
    SELECT from_terminal, to_terminal, arrival_minute - departure_minute, NULL, line FROM legs, settings WHERE NOT has_transit_times
),
directed AS (
    SELECT DISTINCT ON (from_terminal, to_terminal) * EXCLUDE (line)
    FROM stated WHERE from_terminal <> to_terminal
    ORDER BY minutes, power_class IS NOT NULL, line
)
SELECT * FROM directed
UNION ALL
SELECT back.to_terminal, back.from_terminal, back.minutes, back.power_class
FROM directed AS back
ANTI JOIN directed ON directed.from_terminal = back.to_terminal AND directed.to_terminal = back.from_terminal
ORDER BY 1, 2;

INSERT INTO notes
SELECT count(*) || ' terminal(s) have no transit time, and so no light travel: '
    || array_to_string(list(terminal ORDER BY terminal)[:10], ', ') || if(count(*) > 10, ' and more.', '.')
FROM (SELECT DISTINCT unnest([from_terminal, to_terminal]) AS terminal FROM legs)
WHERE terminal NOT IN (SELECT from_terminal FROM links)
HAVING count(*) > 0;
