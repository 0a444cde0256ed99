-- Reads: raw, undated_rows, file_order, clocks, dates, settings. Gives each row with a date in a column of its own a start_date, or
-- else writes the date into its times, which are then in dated_times.
-- Such a date is the day on which the run starts, or the day of that row. The trains that pass midnight show which.

-- `first` and `second` are a row's two times, the earlier first. Minutes are of a clock, and days count from 1900.
CREATE TABLE row_dates AS
SELECT
    line,
    train_id,
    by_leg,
    if(by_leg, departure.minute, arrival.minute) AS first_minute,
    if(by_leg, arrival.minute, departure.minute) AS second_minute,
    if(by_leg, of_departure.day, of_arrival.day) AS first_day,
    if(by_leg, of_arrival.day, of_departure.day) AS second_day,
    of_row.day AS row_day,
    of_arrival.day AS arrival_day,
    coalesce(of_row.day, of_departure.day) AS one_day,
    coalesce(of_row.fault, of_arrival.fault, of_departure.fault) IS NOT NULL AS has_bad_date
FROM undated_rows
CROSS JOIN settings
LEFT JOIN clocks AS arrival ON arrival_time = arrival.text
LEFT JOIN clocks AS departure ON departure_time = departure.text
LEFT JOIN dates AS of_row ON date = of_row.text
LEFT JOIN dates AS of_arrival ON arrival_date = of_arrival.text
LEFT JOIN dates AS of_departure ON departure_date = of_departure.text;

INSERT INTO problems
SELECT line, field, text, fault, remedy
FROM (UNPIVOT undated_rows ON date, arrival_date, departure_date INTO NAME field VALUE text) JOIN dates USING (text)
WHERE fault IS NOT NULL;

-- In rows sorted by date, each day of a train that runs daily looks like a start date. Only its ends show otherwise.
CREATE TABLE reading AS
WITH placed AS (
    SELECT
        *,
        coalesce(first_minute, second_minute) AS earliest,
        goes_on AND one_day = lag(one_day) OVER down AND (earliest < lag(earliest) OVER down OR earliest > 1440) AS keeps_date,
        goes_on AND one_day > lag(one_day) OVER down AS changes_date,
        number - min(number) OVER (PARTITION BY train_id) AS stops_from_origin
    FROM file_order LEFT JOIN row_dates USING (line)
    WINDOW down AS (ORDER BY line)
),
each_day AS (SELECT min(stops_from_origin) AS stops FROM placed WHERE one_day IS NOT NULL GROUP BY train_id, one_day),
signs AS (
    SELECT
        count(*) FILTER (changes_date) + (SELECT count(*) FROM each_day WHERE stops > 0) AS of_own_days,
        count(*) FILTER (keeps_date) AS of_start_dates,
        count(arrival_day) AS arrival_dates
    FROM placed
)
SELECT arrival_dates = 0 AND (of_own_days = 0 OR of_start_dates > 7 * of_own_days) AS is_start_date FROM signs;

-- Beside its own date, 25:10 could be on that day or the next, so the stated date holds.
CREATE MACRO moment_on(day, minute, own_day) AS 1440 * day + if(own_day IS NOT NULL AND minute > 1440, minute % 1440, minute);
CREATE MACRO moment_text(moment) AS date_of(moment) || ' ' || clock(moment);

-- A time with no date of its own is within a day of the row's other time.
CREATE TABLE row_moments AS
SELECT line, if(by_leg, second, first) AS arrival, if(by_leg, first, second) AS departure
FROM (
    SELECT
        *,
        coalesce(second_minute < first_minute, false)::INTEGER AS midnights,
        moment_on(coalesce(first_day, row_day, second_day - midnights), first_minute, first_day) AS first,
        moment_on(coalesce(second_day, coalesce(first_day, row_day) + midnights), second_minute, second_day) AS second
    FROM row_dates, reading WHERE NOT is_start_date
);

CREATE TABLE dated_times AS
SELECT DISTINCT moment_text(minute) AS text, minute FROM (SELECT unnest([arrival, departure]) AS minute FROM row_moments)
WHERE minute IS NOT NULL;

UPDATE raw SET
    has_bad_date = row_dates.has_bad_date,
    start_date = if(is_start_date, one_day, NULL),
    arrival_time = coalesce(moment_text(arrival), arrival_time),
    departure_time = coalesce(moment_text(departure), departure_time)
FROM row_dates CROSS JOIN reading LEFT JOIN row_moments USING (line)
WHERE raw.line = row_dates.line;
