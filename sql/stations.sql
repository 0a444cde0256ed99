-- Reads: raw, no_terminal, station_legs, settings. Makes: stations, and the starting state of terminal_merge.sql.

-- As a terminal_id, a mark for no value would make one terminal of all that have it.
CREATE TABLE unassigned AS FROM raw WHERE terminal_id IN (FROM no_terminal EXCEPT SELECT station_id FROM raw);
UPDATE raw SET terminal_id = NULL WHERE line IN (SELECT line FROM unassigned);
INSERT INTO cautions
SELECT NULL, 'station(s) have a terminal_id that is taken to mean none', 'Leave it blank, or give the terminal another name.',
    line, format('{} has ''{}''', station_id, terminal_id)
FROM unassigned;

CREATE TABLE listed AS
SELECT *, min(line) OVER (
    PARTITION BY station_id, name, latitude, longitude, terminal_id, time_zone,
        preparation_minutes, inspection_minutes, work_hours, banned_types
) AS first_line
FROM raw;

-- A feed lists its bus stops too.
INSERT INTO set_aside
SELECT line, 'left_out', 'no planned train stops here', NULL
FROM (SELECT * FROM listed, settings WHERE is_feed) AS stops
ANTI JOIN (SELECT unnest([from_station, to_station]) AS station_id FROM station_legs) USING (station_id);
DELETE FROM listed WHERE line IN (SELECT line FROM set_aside);

INSERT INTO set_aside SELECT line, 'merged', 'exact duplicate', first_line FROM listed WHERE line > first_line;
DELETE FROM listed WHERE line > first_line;

INSERT INTO problems
SELECT line, 'station_id', NULL, 'The row names no station.', 'Fill it in.' FROM listed WHERE station_id IS NULL;

INSERT INTO problems
SELECT line, 'station_id', station_id, 'The station is described differently at line ' || min(line) OVER same || '.',
    'Keep one of the rows.'
FROM listed WHERE station_id IS NOT NULL
WINDOW same AS (PARTITION BY station_id)
QUALIFY line > min(line) OVER same;

INSERT INTO problems
SELECT line, field, text, 'Not a coordinate.', 'Give both coordinates in decimal degrees, like -122.68, or neither.'
FROM (
    SELECT line, unnest(['latitude', 'longitude']) AS field, unnest([latitude, longitude]) AS text
    FROM listed WHERE coalesce(latitude, longitude) IS NOT NULL
)
WHERE to_degrees(text) IS NULL;

CREATE TABLE stations AS
SELECT DISTINCT ON (station_id)
    station_id, name, to_degrees(latitude) AS latitude, to_degrees(longitude) AS longitude, terminal_id, line
FROM listed WHERE station_id IS NOT NULL
ORDER BY station_id, line;

-- Databases put 0,0 and the like for a place that they do not know. Alone among neighbours, 0,0 is a place.
CREATE TABLE unplaced AS
SELECT station_id, line, latitude, longitude
FROM stations
QUALIFY abs(latitude) IN (99, 999, 9999) AND abs(longitude) IN (99, 999, 9999)
    OR latitude = longitude AND latitude IN (0, -1) AND (
        count(*) OVER (PARTITION BY latitude, longitude) > 1
        OR count(*) FILTER (abs(latitude) < 10 AND abs(longitude) < 10) OVER () = 1
    );
UPDATE stations SET latitude = NULL, longitude = NULL WHERE station_id IN (SELECT station_id FROM unplaced);
INSERT INTO cautions
SELECT NULL, 'station(s) have coordinates that stand for "unknown", and so are not grouped with others by distance',
    'Give their coordinates or their terminal_id, or leave the coordinates blank.',
    line, format('{} at {:g},{:g}', station_id, latitude, longitude)
FROM unplaced;

-- Unless the table lists all stations, the schedule says which others there are.
INSERT INTO stations (station_id)
SELECT DISTINCT station_id
FROM (SELECT unnest([from_station, to_station]) AS station_id FROM station_legs), settings
WHERE NOT lists_all AND station_id IS NOT NULL AND station_id NOT IN (SELECT station_id FROM stations);

-- Stations at one spot start as one group, and the first of them stands for it.
CREATE TABLE grouped AS
SELECT
    station_id,
    if(latitude + longitude IS NULL OR terminal_radius_km = 0, station_id, min(station_id) OVER spot) AS group_id,
    station_id = group_id AS stands_for_spot
FROM stations, settings
WHERE terminal_id IS NULL
WINDOW spot AS (PARTITION BY latitude, longitude);

CREATE TABLE close_pairs AS
WITH placed AS (
    SELECT station_id, latitude, longitude
    FROM stations JOIN grouped USING (station_id) WHERE stands_for_spot AND latitude + longitude IS NOT NULL
),
distances AS (
    SELECT a.station_id AS a, b.station_id AS b, kilometres(a.latitude, a.longitude, b.latitude, b.longitude) AS km
    FROM (SELECT *, degrees(terminal_radius_km / 6370) AS reach FROM placed, settings) AS a
    JOIN placed AS b ON b.latitude BETWEEN a.latitude - a.reach AND a.latitude + a.reach
    WHERE a.station_id < b.station_id
)
SELECT a, b, km FROM distances, settings WHERE km <= terminal_radius_km AND terminal_radius_km > 0
LIMIT (SELECT most_close_pairs + 1 FROM settings);
