-- Reads: raw, day_sets, moves. Makes: delay_rows, typed, with a row for each start day, and delays, one for each
-- week and move.

CREATE TABLE typed AS
SELECT line, train_id, mask, to_count(week) AS week, to_count(leg) AS leg,
    if(minutes_factor = 1, to_count(minutes), try_cast(round(to_number(replace(minutes, '−', '-')) * minutes_factor) AS BIGINT)) AS minutes,
    week AS week_text, start_day AS day_text, leg AS leg_text, minutes AS minutes_text
FROM raw LEFT JOIN day_sets ON start_day = day_sets.text, settings;

INSERT INTO problems
SELECT line, 'week', week_text, 'Not a week of the replay.', 'Give a whole number from 1 to 1000.'
FROM typed WHERE coalesce(week NOT BETWEEN 1 AND 1000, true)
UNION ALL
SELECT line, 'train_id', train_id, if(train_id IS NULL, 'The row names no train.', 'The plan has no such train.'),
    'Use a train_id from the plan''s assignments.'
FROM typed ANTI JOIN moves USING (train_id)
UNION ALL
SELECT line, 'start_day', day_text, 'Not a day.', 'Use Mon to Sun.' FROM typed WHERE coalesce(mask, 0) = 0
UNION ALL
SELECT line, 'leg', leg_text, 'Not the number of a leg.', 'Give a whole number, from 1 for the train''s first leg.'
FROM typed WHERE coalesce(leg < 1, true)
UNION ALL
SELECT line, 'minutes', minutes_text, 'Not a whole number of minutes.', 'Give one, with no unit and no thousands separator.'
FROM typed WHERE minutes IS NULL
UNION ALL
SELECT line, 'minutes', minutes_text, 'The leg loses more than 28 days.', 'Give at most 40320 minutes.'
FROM typed WHERE minutes > 40320;

CREATE TABLE delay_rows AS
SELECT starts.*, last_leg, move, running_minutes, 'train ' || train_id || ' of ' || start_day AS run
FROM (
    SELECT typed.*, day_name(day * 1440) AS start_day
    FROM typed JOIN range(7) AS days (day) ON mask & (1 << day) > 0
    SEMI JOIN moves USING (train_id)
) AS starts
LEFT JOIN (SELECT train_id, start_day, max(leg) AS last_leg FROM moves GROUP BY ALL) USING (train_id, start_day)
LEFT JOIN moves USING (train_id, start_day, leg);

INSERT INTO problems
SELECT line, 'start_day', day_text, 'Train ' || train_id || ' does not start on ' || start_day || '.',
    'Give the day on which the run leaves its origin, as in the plan''s assignments.'
FROM delay_rows WHERE last_leg IS NULL
UNION ALL
SELECT line, 'leg', leg_text, 'The plan has ' || last_leg || ' leg(s) for ' || run || '.',
    'Number the legs as the plan''s assignments do.'
FROM delay_rows WHERE leg > last_leg
UNION ALL
SELECT line, 'minutes', minutes_text, 'Leg ' || leg || ' of ' || run || ' takes only ' || running_minutes || ' minutes.',
    'A leg cannot gain more than its running time.'
FROM delay_rows WHERE minutes < -running_minutes;

DELETE FROM delay_rows WHERE week IS NULL OR move IS NULL OR minutes IS NULL;

INSERT INTO problems
SELECT line, 'minutes', minutes_text,
    'Line ' || first(line) OVER same || ' gives ' || first(minutes) OVER same || ' minutes for leg ' || leg || ' of '
        || run || ' in week ' || week || '.',
    'Keep one row, with all the time that the leg loses.'
FROM delay_rows
WINDOW same AS (PARTITION BY week, move ORDER BY line)
QUALIFY minutes <> first(minutes) OVER same;

INSERT INTO set_aside
SELECT line, 'merged', 'exact duplicate', min(line) OVER same FROM delay_rows
WINDOW same AS (PARTITION BY week, move)
QUALIFY line > min(line) OVER same;

CREATE TABLE delays AS
SELECT DISTINCT week::BIGINT AS week, move::BIGINT AS move, minutes::BIGINT AS minutes FROM delay_rows ORDER BY ALL;
