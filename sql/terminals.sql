-- Reads: stations, grouped. Makes: terminals, each station with its terminal.
-- A group is named for its first station by id, unless other stations name one of its stations as their terminal_id.

CREATE TABLE terminals AS
WITH named AS (
    SELECT
        station_id,
        coalesce(
            min(station_id) FILTER (station_id IN (SELECT terminal_id FROM stations)) OVER (PARTITION BY group_id),
            group_id
        ) AS group_name
    FROM grouped
)
SELECT station_id, coalesce(terminal_id, group_name) AS terminal_id, name, latitude, longitude, line
FROM stations LEFT JOIN named USING (station_id)
ORDER BY station_id;
