-- Reads: raw, clocks. Makes: undated_rows, those of the trains that have no date in any of their times.

CREATE TABLE undated_rows AS
SELECT line, train_id, arrival_time, departure_time, date, arrival_date, departure_date
FROM raw
LEFT JOIN clocks AS arrival ON arrival_time = arrival.text
LEFT JOIN clocks AS departure ON departure_time = departure.text
QUALIFY NOT bool_or(coalesce(arrival.dated OR departure.dated, false)) OVER (PARTITION BY train_id)
ORDER BY line;
