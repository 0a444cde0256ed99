-- Reads: raw, clocks, and dated_marks, the texts that stand for no time among times with dates. Makes those blank.

CREATE TABLE marked_times AS
SELECT line, field, text
FROM (UNPIVOT (SELECT line, train_id, arrival_time, departure_time FROM raw) ON arrival_time, departure_time INTO NAME field VALUE text)
LEFT JOIN clocks USING (text)
QUALIFY bool_or(dated) OVER (PARTITION BY train_id) AND text IN (FROM dated_marks)
ORDER BY field, line;

UPDATE raw SET arrival_time = NULL WHERE line IN (SELECT line FROM marked_times WHERE field = 'arrival_time');
UPDATE raw SET departure_time = NULL WHERE line IN (SELECT line FROM marked_times WHERE field = 'departure_time');
DROP TABLE clocks;
