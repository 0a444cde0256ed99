-- Reads: timed_rows, trip_rows, trips, settings. Makes: row_rules, the rules of the move that leaves from each of trip_rows;
-- and shift_limits.

-- A row that is no stop of its own belongs to the one before it.
CREATE TABLE row_rules AS
WITH belonging AS (
    SELECT
        timed_rows.*,
        last_value(trip_rows.line IGNORE NULLS) OVER (PARTITION BY trip ORDER BY timed_rows.place) AS kept_line
    FROM timed_rows LEFT JOIN trip_rows USING (trip, line)
    WHERE trip IN (SELECT trip FROM timed_rows WHERE coalesce(text.max_units, text.max_deadhead, text.power_from) IS NOT NULL)
)
SELECT trip, kept_line AS line, min(max_units) AS max_units, min(max_deadhead) AS max_deadhead, min(text.power_from) AS power_from
FROM belonging
GROUP BY ALL;

-- A train moves as a whole, so the narrowest limit on any of its rows holds for it.
CREATE TABLE shift_limits AS
SELECT train_id, max(earliest_shift) AS earliest_shift, min(latest_shift) AS latest_shift FROM timed_rows GROUP BY train_id;

INSERT INTO problems
SELECT line, 'power_from', text.power_from,
    'Train ' || train_id || ' can take another''s power only at its origin, and its first row does not name that one.',
    'Name one train, on the first row.'
FROM timed_rows
WINDOW along AS (PARTITION BY trip ORDER BY place)
QUALIFY text.power_from IS NOT NULL AND text.power_from IS DISTINCT FROM first_value(text.power_from) OVER along;

INSERT INTO cautions
SELECT 'last-stop-cap', 'train(s) have a cap only at their last stop, from which no leg leaves, so it is not kept to',
    'Write a cap on each row that a capped leg leaves from.', min(line), 'train ' || any_value(train_id)
FROM row_rules JOIN trip_rows USING (trip, line) JOIN (SELECT trip, row_count FROM trips) USING (trip), settings
WHERE coalesce(row_rules.max_units, row_rules.max_deadhead) IS NOT NULL AND NOT by_leg
GROUP BY trip
HAVING bool_and(place = row_count);
