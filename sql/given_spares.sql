-- Reads: raw, places, served, types, settings. Makes: spare_rows, typed, and spares, their sums.

CREATE TABLE spare_rows AS
SELECT
    line,
    raw.terminal_id AS place,
    places.terminal_id,
    coalesce(type_id, only_type) AS type_id,
    -- 1.000 could be a thousand, or one.
    CASE WHEN NOT regexp_full_match(units, '[1-9]\d?\.\d{3}') THEN to_whole(units) END AS units,
    coalesce(lower(reason), 'delays') AS reason,
    units AS units_text,
    reason AS reason_text
FROM raw CROSS JOIN settings LEFT JOIN places ON raw.terminal_id = places.name;

INSERT INTO problems
SELECT line, 'terminal_id', place,
    if(place IS NULL, 'The row names no terminal.', 'No planned train stops at a terminal or station of that name.'),
    'Use a terminal_id from the plan''s assignments, or one of its stations.'
FROM spare_rows ANTI JOIN served USING (terminal_id)
UNION ALL
SELECT line, 'type_id', type_id, if(type_id IS NULL, 'The plan has several types, and the row names none.', 'No such type.'),
    'Use one of: ' || type_list || '.'
FROM spare_rows CROSS JOIN settings ANTI JOIN types USING (type_id) WHERE has_type_column
UNION ALL
SELECT line, 'units', units_text, 'Not a count of spare units.', 'Give a whole number from 0 to 10000.'
FROM spare_rows WHERE coalesce(units NOT BETWEEN 0 AND 10000, true)
UNION ALL
SELECT line, 'reason', reason_text, 'Not a reason for a spare.', 'Write delays or service, or leave it blank for delays.'
FROM spare_rows WHERE reason NOT IN ('delays', 'service', 'power_from', 'shop');

-- Those for power_from and for the shop follow from the plan.
CREATE TABLE spares AS
SELECT terminal_id, type_id, sum(units)::BIGINT AS units, reason
FROM spare_rows WHERE units > 0 AND reason IN ('delays', 'service')
GROUP BY terminal_id, type_id, reason
ORDER BY terminal_id, type_id, reason;
