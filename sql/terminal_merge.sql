-- Reads: close_pairs. Updates: grouped. One round of complete-linkage clustering; repeat it until `merges` is empty.
-- Two groups may merge only if every station of one is close to every station of the other, so a line cannot chain.

CREATE OR REPLACE TABLE merges AS
WITH sized AS (
    SELECT *, count(*) OVER (PARTITION BY group_id) AS size FROM grouped WHERE stands_for_spot
),
candidates AS (
    SELECT least(x.group_id, y.group_id) AS kept, greatest(x.group_id, y.group_id) AS absorbed, max(km) AS km
    FROM close_pairs
    JOIN sized AS x ON a = x.station_id
    JOIN sized AS y ON b = y.station_id
    WHERE x.group_id <> y.group_id
    GROUP BY ALL
    HAVING count(*) = max(x.size * y.size)
),
favourites AS (
    SELECT kept, absorbed
    FROM (SELECT *, unnest([kept, absorbed]) AS chooser FROM candidates)
    QUALIFY row_number() OVER (PARTITION BY chooser ORDER BY km, kept, absorbed) = 1
)
SELECT kept, absorbed FROM favourites GROUP BY ALL HAVING count(*) = 2;

UPDATE grouped SET group_id = kept FROM merges WHERE group_id = absorbed;
