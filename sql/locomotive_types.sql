-- Reads: raw, settings. Makes: type_rows, the distinct rows with their values parsed, and locomotive_types, in the file's order.
-- A blank ownership_per_week or shop_share stays blank, as it follows the settings.

CREATE MACRO in_our_unit(text, factor) AS if(factor = 1, to_number(text), round(to_number(text) * factor, 6));

CREATE TABLE type_rows AS
WITH parsed AS (
    SELECT
        line,
        type_id,
        round(to_large(raw.horsepower, horsepower_factor), 6) AS horsepower,
        to_whole(axles) AS axles,
        in_our_unit(ownership_per_week, ownership_per_week_factor) AS ownership_per_week,
        in_our_unit(active_per_minute, active_per_minute_factor) AS active_per_minute,
        to_whole(available) AS available,
        in_our_unit(extra_per_week, extra_per_week_factor) AS extra_per_week,
        nullif(array_to_string(name_list(power_classes), '|'), '') AS power_classes,
        round(to_number(rtrim(shop_share, '% ')) * if(suffix(shop_share, '%'), 0.01, shop_share_factor), 15) AS shop_share,
        COLUMNS('^(horsepower|axles|available|shop_share|.*_per_(?:week|minute))$') AS '\1_text'
    FROM raw, settings
)
SELECT
    *,
    min(line) OVER (
        PARTITION BY type_id, horsepower, axles, ownership_per_week, active_per_minute, available, extra_per_week, power_classes,
            shop_share
    ) AS first_line
FROM parsed;

INSERT INTO set_aside SELECT line, 'merged', 'exact duplicate', first_line FROM type_rows WHERE line > first_line;
DELETE FROM type_rows WHERE line > first_line;

INSERT INTO problems
SELECT line, 'type_id', NULL, 'The row names no type.', 'Fill it in.' FROM type_rows WHERE type_id IS NULL
UNION ALL
SELECT line, 'type_id', type_id, 'The type is described differently at line ' || min(line) OVER same || '.',
    'Keep one row for each type, with all its classes in one cell, as in A|B.'
FROM type_rows WHERE type_id IS NOT NULL
WINDOW same AS (PARTITION BY upper(type_id))
QUALIFY line > min(line) OVER same;

CREATE TABLE figures AS
SELECT line, figure.*
FROM (
    SELECT line, unnest([
        {'field': 'horsepower', 'text': horsepower_text, 'number': horsepower, 'is_count': false},
        ('axles', axles_text, axles, true),
        ('ownership_per_week', ownership_per_week_text, ownership_per_week, false),
        ('active_per_minute', active_per_minute_text, active_per_minute, false),
        ('available', available_text, available, true),
        ('extra_per_week', extra_per_week_text, extra_per_week, false),
        ('shop_share', shop_share_text, shop_share, false)
    ]) AS figure
    FROM type_rows
)
WHERE figure.text IS NOT NULL;

INSERT INTO problems
SELECT line, field, text, 'Not a whole number.',
    'Give a count, or leave it blank' || if(field = 'available', ' for any number.', '.')
FROM figures WHERE is_count AND number IS NULL
UNION ALL
SELECT line, field, text,
    if(regexp_full_match(text, '[1-9]\d{0,2},\d{3}'), 'The comma could mark decimals or thousands.', 'Not a number.'),
    'Give a number with no unit and no thousands separator, or leave it blank.'
FROM figures WHERE NOT is_count AND number IS NULL
UNION ALL
SELECT line, field, text, 'The point could mark decimals or thousands.',
    'Write it with no thousands separator, or with fewer decimals.'
FROM figures WHERE field NOT IN ('active_per_minute', 'horsepower') AND number IS NOT NULL AND regexp_full_match(text, '[1-9]\d{0,2}\.\d{3}');

CREATE TABLE locomotive_types AS
SELECT
    type_id,
    horsepower,
    coalesce(axles, 0)::BIGINT AS axles,
    ownership_per_week,
    coalesce(active_per_minute, 0) AS active_per_minute,
    available::BIGINT AS available,
    extra_per_week,
    power_classes,
    shop_share,
    line
FROM type_rows
ORDER BY line;
