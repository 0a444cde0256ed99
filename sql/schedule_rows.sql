-- Reads: raw, and the values of its texts in times, zones, day_sets, day_offsets and railcar_works; settings.
-- Makes: typed, the schedule's distinct rows with their values parsed, and dated_rows, those of trains with full dates.

INSERT INTO set_aside
SELECT line, 'left_out', 'not valid in the week of ' || season_week, NULL FROM raw, settings WHERE valid_days = 0;
DELETE FROM raw WHERE valid_days = 0;

CREATE TABLE contents AS SELECT line, season, struct_pack(*COLUMNS(* EXCLUDE (line, season, date, arrival_date, departure_date, valid_from, valid_to))) AS content FROM raw;

CREATE TABLE copies AS
SELECT contents.line, firsts.line AS first_line
FROM contents
JOIN (SELECT min(line) AS line, content FROM contents GROUP BY content) AS firsts
    ON contents.content IS NOT DISTINCT FROM firsts.content AND contents.line > firsts.line;

INSERT INTO set_aside SELECT line, 'merged', 'exact duplicate', first_line FROM copies;

-- The column that states each row's power. With one type, a count of locomotives comes first. With several it comes
-- last, though it stands where the horsepower is 0, or the tons have no ratio.
CREATE TABLE powers AS
WITH figures AS (
    SELECT
        raw.*,
        unit_horsepower,
        has_types,
        to_large(horsepower, horsepower_factor) AS effort,
        to_large(tons, tons_factor) AS weight,
        to_number(hp_per_ton) * hp_per_ton_factor AS ratio
    FROM raw, settings
),
chosen AS (
    SELECT
        *,
        weight * ratio AS product,
        CASE
            WHEN locomotives IS NOT NULL AND NOT has_types THEN 'locomotives'
            WHEN horsepower IS NOT NULL AND (locomotives IS NULL OR effort IS DISTINCT FROM 0) THEN 'horsepower'
            WHEN tons IS NOT NULL AND (locomotives IS NULL OR hp_per_ton IS NOT NULL AND product IS DISTINCT FROM 0) THEN 'tons'
            ELSE 'locomotives'
        END AS power_field
    FROM figures
)
SELECT
    line,
    power_field,
    weight,
    ratio,
    CASE power_field WHEN 'horsepower' THEN horsepower WHEN 'tons' THEN tons ELSE locomotives END AS power_text,
    CASE
        WHEN power_field = 'horsepower' AND effort >= 0 THEN round(effort, 6)
        WHEN power_field = 'tons' AND weight >= 0 AND ratio >= 0 THEN round(product, 6)
    END AS stated_horsepower,
    CASE
        WHEN power_field = 'locomotives' THEN to_whole(locomotives)
        -- The allowance keeps a need that is whole in decimals from being rounded up by binary error.
        WHEN NOT has_types AND stated_horsepower IS NOT NULL
            THEN ceil(least(stated_horsepower / unit_horsepower, 1e9) - 1e-9)::INTEGER
    END AS units
FROM chosen;

CREATE TABLE typed AS
SELECT
    raw.line,
    raw.train_id,
    to_whole(raw.stop_sequence) AS sequence,
    if(by_leg, raw.from_station, raw.station_id) AS station,
    if(by_leg, raw.to_station, NULL) AS to_station,
    day_sets.mask::INTEGER AS days,
    struct_pack(day_sets.fault, day_sets.remedy) AS days_fault,
    raw.valid_days,
    raw.start_date,
    arrival.minute AS arrival,
    departure.minute AS departure,
    struct_pack(*COLUMNS(arrival.*)) AS arrival_clock,
    struct_pack(*COLUMNS(departure.*)) AS departure_clock,
    coalesce(arrival.dated OR departure.dated, false) AS dated,
    arrival_offset.text IS NOT NULL AS has_arrival_offset,
    departure_offset.text IS NOT NULL AS has_departure_offset,
    arrival_offset.days - coalesce(first_day_number, 0) AS arrival_day,
    departure_offset.days - coalesce(first_day_number, 0) AS departure_day,
    coalesce(arrival_offset.weekday, arrival.weekday) AS arrival_weekday,
    coalesce(departure_offset.weekday, departure.weekday) AS departure_weekday,
    need_text(units, stated_horsepower) AS need,
    if(need IS NULL, NULL, {'locomotives': units, 'horsepower': stated_horsepower}) AS power,
    power_field,
    power_text,
    weight,
    if(raw.railcar_work IS NULL, 0, railcar_works.work)::INTEGER AS railcar_work,
    raw.power_class,
    to_whole(raw.max_units) AS max_units,
    to_whole(raw.max_deadhead) AS max_deadhead,
    to_shift(raw.earliest_shift) AS earliest_shift,
    to_shift(raw.latest_shift) AS latest_shift,
    raw AS text
FROM raw
CROSS JOIN settings
JOIN powers ON raw.line = powers.line
ANTI JOIN copies ON raw.line = copies.line
LEFT JOIN day_sets ON raw.days = day_sets.text
LEFT JOIN day_offsets AS arrival_offset ON raw.arrival_day = arrival_offset.text
LEFT JOIN day_offsets AS departure_offset ON raw.departure_day = departure_offset.text
LEFT JOIN railcar_works ON raw.railcar_work = railcar_works.text
LEFT JOIN zones AS here ON if(by_leg, raw.from_station, raw.station_id) = here.station_id
LEFT JOIN zones AS there ON if(by_leg, raw.to_station, raw.station_id) = there.station_id
LEFT JOIN times AS arrival ON raw.arrival_time = arrival.text AND coalesce(there.zone, '') = arrival.zone
LEFT JOIN times AS departure ON raw.departure_time = departure.text AND coalesce(here.zone, '') = departure.zone;

CREATE VIEW dated_rows AS
SELECT
    line,
    train_id,
    sequence,
    station,
    to_station,
    if(arrival_clock.dated, arrival, NULL) AS arrival,
    if(departure_clock.dated, departure, NULL) AS departure,
    if(departure_clock.dated, departure_clock.local, arrival_clock.local) AS local
FROM typed
WHERE train_id IS NOT NULL
QUALIFY bool_or(dated) OVER (PARTITION BY train_id)
ORDER BY train_id, line;

INSERT INTO problems
SELECT line, fault.field, fault.value, fault.message, fault.remedy
FROM (
    SELECT line, unnest([
        {'found': train_id IS NULL, 'field': 'train_id', 'value': NULL::VARCHAR,
         'message': 'The row names no train.', 'remedy': 'Give every row its train.'},
        (station IS NULL, if(by_leg, 'from_station', 'station_id'), NULL,
         'The row names no station.', 'Fill it in.'),
        (by_leg AND to_station IS NULL, 'to_station', NULL,
         'The row names no station.', 'Fill it in.'),
        (has_sequence AND sequence IS NULL, 'stop_sequence', text.stop_sequence,
         'Not a whole number.', 'Number each train''s rows in running order.'),
        (text.days IS NOT NULL AND NOT dated AND days IS NULL, 'days', text.days, days_fault.fault, days_fault.remedy),
        (text.arrival_time IS NOT NULL AND arrival IS NULL, 'arrival_time', text.arrival_time,
         arrival_clock.fault, arrival_clock.remedy),
        (text.departure_time IS NOT NULL AND departure IS NULL, 'departure_time', text.departure_time,
         departure_clock.fault, departure_clock.remedy),
        (text.arrival_time IS NULL AND by_leg, 'arrival_time', NULL,
         'The time is missing.', 'Give a leg both its times.'),
        (text.departure_time IS NULL AND by_leg, 'departure_time', NULL,
         'The time is missing.', 'Give a leg both its times.'),
        (text.arrival_day IS NOT NULL AND NOT dated AND (NOT has_arrival_offset OR arrival_day < 0), 'arrival_day', text.arrival_day,
         'Not a day of the run.', 'Name the weekday, or number the days, with ' || coalesce(first_day_number, 0) || ' for that of the start.'),
        (text.departure_day IS NOT NULL AND NOT dated AND (NOT has_departure_offset OR departure_day < 0), 'departure_day', text.departure_day,
         'Not a day of the run.', 'Name the weekday, or number the days, with ' || coalesce(first_day_number, 0) || ' for that of the start.'),
        (power_field = 'locomotives' AND power_text IS NOT NULL AND coalesce(power.locomotives, -1) < 0, 'locomotives', text.locomotives,
         'Not a count of locomotives.', 'Give a whole number, 0 or more.'),
        (power_field = 'horsepower' AND power IS NULL, 'horsepower', text.horsepower,
         'Not a horsepower.', 'Give a number, 0 or more, with no thousands separator.'),
        (power_field = 'tons' AND coalesce(weight, -1) < 0,
         'tons', text.tons, 'Not a weight.', 'Give a number, 0 or more, with no thousands separator.'),
        (power_field = 'tons' AND coalesce(to_number(text.hp_per_ton), -1) < 0,
         'hp_per_ton', text.hp_per_ton, 'Not a power ratio.', 'Give a number, 0 or more, wherever tons is given.'),
        (text.max_units IS NOT NULL AND max_units IS NULL, 'max_units', text.max_units,
         'Not a count of units.', 'Give a whole number, or leave it blank for no cap.'),
        (text.max_deadhead IS NOT NULL AND max_deadhead IS NULL, 'max_deadhead', text.max_deadhead,
         'Not a count of units.', 'Give a whole number, or leave it blank for no cap.'),
        (text.earliest_shift IS NOT NULL AND NOT coalesce(earliest_shift BETWEEN -1440 AND 0, false), 'earliest_shift', text.earliest_shift,
         'Not a shift to an earlier time.', 'Give minutes from -1440 to 0, as in -30 for half an hour earlier, or leave it blank.'),
        (text.latest_shift IS NOT NULL AND NOT coalesce(latest_shift BETWEEN 0 AND 1440, false), 'latest_shift', text.latest_shift,
         'Not a shift to a later time.', 'Give minutes from 0 to 1440, or leave it blank.'),
        (railcar_work IS NULL, 'railcar_work', text.railcar_work,
         'Not a kind of railcar work.', 'Use pickup, setout, both or none, or else yes and no.')
    ]) AS fault
    FROM typed, settings
)
WHERE fault.found;
