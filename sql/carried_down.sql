-- Reads: raw, file_order, settings. Fills in what a schedule need only write on a run's first row.

-- A timetable names a train on its first row alone.
CREATE VIEW named_rows AS SELECT * REPLACE (last_value(train_id IGNORE NULLS) OVER (ORDER BY line) AS train_id) FROM raw;
CREATE TABLE unnamed AS
SELECT line, named_rows.train_id
FROM named_rows JOIN in_file_order('named_rows') USING (line) JOIN raw USING (line)
WHERE goes_on AND raw.train_id IS NULL AND NOT EXISTS (FROM raw QUALIFY train_id = lag(train_id) OVER (ORDER BY line));
UPDATE raw SET train_id = unnamed.train_id FROM unnamed WHERE raw.line = unnamed.line;

INSERT INTO notes
SELECT format('{}: {:,} row(s) with no train go on from the row above, and belong to its train, the first at line {}.',
    any_value(file), count(*), min(line))
FROM unnamed, settings HAVING count(*) > 0;

UPDATE raw SET days = filled.days, date = filled.date, valid_from = filled.valid_from, valid_to = filled.valid_to
FROM (
    SELECT line, last_value(COLUMNS(['days', 'date', 'valid_from', 'valid_to']) IGNORE NULLS) OVER along AS '\0'
    FROM raw JOIN file_order USING (line)
    WINDOW along AS (PARTITION BY run ORDER BY line)
) AS filled
WHERE raw.line = filled.line;
