-- Runs before every step: where a step reports its findings, and the parsers.
-- A parser gives NULL for text that it does not understand, and never fails.

CREATE TABLE problems (line BIGINT, field VARCHAR, value VARCHAR, message VARCHAR, remedy VARCHAR);
-- Rows that are not used as they stand. The outcome is 'merged' or 'left_out'.
CREATE TABLE set_aside (line BIGINT, outcome VARCHAR, reason VARCHAR, into_line BIGINT);
CREATE TABLE notes (note VARCHAR);
-- Rows that are read, but perhaps not as they were meant. Those with the same `what` become one doubt of that name or,
-- with no name, one warning.
CREATE TABLE cautions (doubt VARCHAR, what VARCHAR, remedy VARCHAR, line BIGINT, example VARCHAR);

CREATE MACRO day_name(minute) AS
    ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'][((minute % 10080 + 10080) % 10080) // 1440 + 1];
CREATE MACRO clock(minute) AS printf('%02d:%02d', ((minute % 1440 + 1440) % 1440) // 60, (minute % 60 + 60) % 60);
CREATE MACRO date_of(minute) AS DATE '1900-01-01' + (minute // 1440)::INTEGER;
CREATE MACRO kilometres(lat, lon, to_lat, to_lon) AS 2 * 6371 * asin(sqrt(least(1, abs(
    sin(radians(lat - to_lat) / 2) ^ 2 + cos(radians(lat)) * cos(radians(to_lat)) * sin(radians(lon - to_lon) / 2) ^ 2
))));
CREATE MACRO minute_of_week(minute) AS (minute % 10080 + 10080) % 10080;

-- 1,234 could be a thousand and more, or a little over one, so it is neither.
CREATE MACRO to_number(text) AS CASE
    WHEN regexp_full_match(text, '[+-]?[1-9]\d{0,2},\d{3}') THEN NULL
    WHEN regexp_full_match(text, '[+-]?(\d{1,9}([.,]\d*)?|[.,]\d+)([eE][+-]?0?\d)?')
        THEN try_cast(replace(text, ',', '.') AS DOUBLE)
    WHEN regexp_full_match(text, '[1-9]\d{0,2}(,\d{3}\.|\.\d{3},)\d+|[1-9]\d{0,2}[ \x{a0}\x{202f}]\d{3}([.,]\d+)?')
        THEN try_cast(replace(regexp_replace(text, '\D', ''), ',', '.') AS DOUBLE)
END;
-- So could 1.234, unless another value in the column shows the point to be a decimal mark. `digits` is the most that
-- a count of thousands can have there. It is a window function.
CREATE MACRO may_be_thousands(text, digits) AS regexp_full_match(text, '[1-9]\d?\.\d{3}') AND NOT bool_or(
    regexp_full_match(text, '\d*\.(\d\d?|\d{4,})|(0|\d{' || (digits + 1) || ',})\.\d+')
) OVER ();
-- Tons or horsepower, times the factor of their unit. No train weighs 8.5 tons and no locomotive has 3.6 horsepower, so
-- here 8,500 and 3.600 are thousands, unless the unit is itself thousands or another value shows a decimal point.
CREATE MACRO to_large(text, factor) AS factor * CASE
    WHEN factor < 100 AND (regexp_full_match(text, '[1-9]\d?,\d{3}') OR may_be_thousands(text, 2))
        THEN try_cast(regexp_replace(text, '\D', '') AS DOUBLE)
    WHEN factor >= 100 THEN to_number(replace(text, ',', '.'))
    ELSE to_number(text)
END;
-- No coordinate reaches a thousand, so here a comma is always the decimal mark.
CREATE MACRO to_degrees(text) AS to_number(replace(replace(text, ',', '.'), '−', '-'));
-- A duration that says its own units, as 4:30, 4h30, 270 min and PT4H30M do. In minutes.
CREATE MACRO duration_parts(text) AS regexp_extract(
    lower(text),
    '^(?:(\d{1,4}):([0-5]\d)(?::([0-5]\d))?|(?:pt)?(?:(\d{1,4}(?:\.\d\d?)?) ?h(?:ours?|rs?)? ?)?(?:(\d{1,5}) ?(?:m(?:ins?|inutes?)?)?)?)$',
    ['clock_hours', 'clock_minutes', 'seconds', 'hours', 'minutes']
);
CREATE MACRO or_zero(text) AS coalesce(try_cast(text AS DOUBLE), 0);
CREATE MACRO to_duration(text) AS list_transform(
    [duration_parts(text)],
    lambda part: CASE WHEN concat(part.clock_hours, part.hours, part.minutes) <> '' AND regexp_matches(lower(text), '[:hm]')
        THEN 60 * or_zero(concat(part.clock_hours, part.hours)) + or_zero(concat(part.clock_minutes, part.minutes))
            + or_zero(part.seconds) / 60
    END
)[1];
CREATE MACRO to_minutes(text, factor) AS try_cast(floor(coalesce(to_number(text) * factor, to_duration(text)) + 0.5) AS BIGINT);

-- A cell with a bar in it is split only there, so that a name may have a comma in it.
CREATE MACRO name_list(text) AS list_filter(
    [trim(name) FOR name IN regexp_split_to_array(text, if(contains(text, '|'), '\|', '[,;\r\n]'))],
    lambda name: name <> ''
);

CREATE MACRO to_whole(text) AS CASE
    WHEN to_number(text) = floor(to_number(text)) THEN try_cast(to_number(text) AS INTEGER)
END;
-- 1.000 could be a thousand, or one.
CREATE MACRO to_count(text) AS CASE
    WHEN NOT regexp_full_match(text, '[+\-−]?[1-9]\d{0,2}\.\d{3}') THEN to_whole(replace(text, '−', '-'))
END;
-- Whole minutes or a duration, with any sign.
CREATE MACRO to_shift(text) AS coalesce(
    to_count(text),
    if(regexp_matches(text, '^[-−–]'), -1, 1) * to_whole(to_duration(regexp_replace(text, '^[-−–+] ?', ''))::VARCHAR)
);

-- A program that takes a column with blanks for numbers writes 101 as 101.0.
CREATE MACRO without_point(id) AS regexp_replace(id, '^(\d+)\.0+$', '\1');

-- A row's power is {locomotives, horsepower}. With one type, horsepower has its count of locomotives beside it, and
-- two powers differ only if their counts do. This gives the text by which they are compared.
CREATE MACRO need_text(locomotives, horsepower) AS coalesce(locomotives || ' locomotives', horsepower || ' horsepower');

-- Monday is 0. Two or more letters of the English name will do.
CREATE MACRO to_weekday(text) AS CASE WHEN length(rtrim(text, '.')) >= 2 THEN list_position(
    list_transform(
        ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'],
        lambda name: starts_with(name, lower(rtrim(text, '.')))
    ),
    true
) - 1 END;
