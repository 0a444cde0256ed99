-- Reads: edited, the legs as a program has left them, with a `line` for each. Makes: edited_legs, under the names that
-- the suites know.

CREATE TABLE edited_legs AS
SELECT
    *,
    from_terminal AS from_station,
    to_terminal AS to_station,
    line AS arrival_line,
    active AS locomotives,
    'locomotives' AS power_field,
    active AS power_text,
    departure_minute AS departure_text,
    arrival_minute AS arrival_text,
    arrival_minute - departure_minute AS running_minutes,
    departure_minute - lag(arrival_minute) OVER along AS dwell_minutes,
    arrival_minute - first_value(departure_minute) OVER along AS arrival,
    row_number() OVER along AS place,
    coalesce(lag(to_terminal) OVER along, from_terminal) AS reached
FROM edited
WINDOW along AS (PARTITION BY train_id, start_day ORDER BY leg, line)
ORDER BY line;
