-- Reads: raw, settings. Makes: file_order, which says of each row whether it goes on from the row above, and its `run`.

CREATE MACRO in_file_order(source) AS TABLE
WITH placed AS (
    SELECT
        line, train_id, to_station, arrival_time, departure_time, by_leg,
        if(by_leg, from_station, station_id) AS station,
        try_cast(stop_sequence AS DOUBLE) AS number,
        count(stop_sequence) OVER () > 0 AS is_numbered,
        coalesce(station = lag(station) OVER down, false) AS stays,
        coalesce(station = arg_min(station, line) OVER (PARTITION BY train_id), false) AS at_origin
    FROM query_table(source), settings
    WINDOW down AS (ORDER BY line)
),
chained AS (
    SELECT
        line,
        number,
        coalesce(train_id = lag(train_id) OVER down AND CASE
            WHEN is_numbered THEN number > lag(number) OVER down OR (number = lag(number) OVER down AND stays)
            WHEN by_leg THEN station = lag(to_station) OVER down AND NOT at_origin
            ELSE NOT (at_origin AND departure_time IS NOT NULL)
                AND (lag(departure_time) OVER down IS NOT NULL OR arrival_time IS NOT NULL OR stays)
        END, false) AS goes_on
    FROM placed
    WINDOW down AS (ORDER BY line)
)
SELECT *, count(*) FILTER (NOT goes_on) OVER (ORDER BY line) AS run FROM chained;

CREATE VIEW file_order AS FROM in_file_order('raw');

-- For schedule_start.sql, as a mark in place of a row's power is about to be made blank.
CREATE TABLE written_powers AS SELECT line, coalesce(locomotives, horsepower, tons) AS written FROM raw;
