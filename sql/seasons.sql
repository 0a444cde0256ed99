-- Reads: raw, validity, settings. Gives each row its season, in words, and valid_days, the mask of the week's days on
-- which it holds. Makes: season_span, of one row. A date that cannot be read sets no bound.

CREATE TABLE row_seasons AS
SELECT
    line, train_id, valid_from, valid_to,
    coalesce(valid_from, 'any date') || ' to ' || coalesce(valid_to, 'any date') AS season,
    coalesce(begins.day, -100000) AS first,
    coalesce(ends.day, 10000000) AS last,
    season_week - date_of(0) AS monday,
    list_sum([if(day BETWEEN first AND last, 1 << day % 7, 0) FOR day IN range(monday, monday + 7)]) AS valid_days
FROM raw
CROSS JOIN settings
LEFT JOIN validity AS begins ON valid_from = begins.text
LEFT JOIN validity AS ends ON valid_to = ends.text;

CREATE TABLE season_span AS
SELECT
    count(DISTINCT season) > 1 AS has_several,
    arg_min(season, line) AS season,
    min(line) AS line,
    any_value(valid_days)::INTEGER AS valid_days,
    max(first) > min(last) AS has_a_gap,
    arg_min(format('train {} ends on {} (line {})', train_id, valid_to, line), (last, line)) AS first_end,
    arg_min(format('train {} begins on {} (line {})', train_id, valid_from, line), (-first, line)) AS last_beginning,
    date_of(1440 * least(
        min(first) FILTER (first BETWEEN monday + 1 AND monday + 6), min(last + 1) FILTER (last BETWEEN monday AND monday + 5)
    )) AS changes_on,
    CASE
        WHEN min(first - monday) BETWEEN 1 AND 6 THEN 'begins on ' || date_of(1440 * min(first))
        WHEN max(last - monday) BETWEEN 0 AND 5 THEN 'ends on ' || date_of(1440 * max(last))
    END AS edge
FROM row_seasons;

UPDATE raw SET season = row_seasons.season, valid_days = if(has_several, coalesce(row_seasons.valid_days, 127), 127)
FROM row_seasons, season_span WHERE raw.line = row_seasons.line;
