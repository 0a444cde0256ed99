-- Reads: stations. Makes: places, the terminal that each name of a terminal or of a station stands for.
-- A terminal's own name comes before that of a station in another terminal.

CREATE TABLE places AS
SELECT name, arg_min(terminal_id, rank) AS terminal_id
FROM (
    SELECT terminal_id AS name, terminal_id, 1 AS rank FROM stations
    UNION ALL
    SELECT station_id, terminal_id, 2 FROM stations
)
GROUP BY name;
