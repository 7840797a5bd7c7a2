-- One row per place, sex, cause that has a share, and span of ages. The spans cover all ages.

-- when: not has_shares
CREATE OR REPLACE TEMP TABLE share_spans (
    location VARCHAR, sex VARCHAR, cause VARCHAR, age_from INTEGER, age_end INTEGER, share DOUBLE,
    origin VARCHAR
);

-- when: has_shares
CREATE OR REPLACE TEMP TABLE share_spans AS
WITH keys AS MATERIALIZED (
    SELECT p.location, p.sex, c.cause
    FROM (SELECT location, sex FROM stratum_keys UNION SELECT location, sex FROM providers) AS p,
        (SELECT cause FROM source_shares UNION SELECT cause FROM default_shares) AS c
),
given AS MATERIALIZED (
    SELECT k.*, coalesce(s.age_from, 0) AS age_from, age_end(s.age_to) AS age_end, s.share
    FROM keys AS k
    JOIN source_shares AS s
        ON s.cause = k.cause AND coalesce(s.location, k.location) = k.location
        AND coalesce(s.sex, k.sex) = k.sex
),
starts AS (
    SELECT location, sex, cause, 0 AS age_from FROM keys
    UNION SELECT location, sex, cause, age_from FROM given
    UNION SELECT location, sex, cause, age_end + 1 FROM given WHERE age_end < 999
)
SELECT
    location, sex, cause, age_from,
    coalesce(lead(age_from) OVER (PARTITION BY location, sex, cause ORDER BY age_from) - 1, 999)
        AS age_end,
    coalesce(g.share, d.share, 1) AS share,
    CASE WHEN g.share IS NOT NULL THEN 'dataset' WHEN d.share IS NOT NULL THEN 'default' END
        AS origin
FROM starts
LEFT JOIN given AS g USING (location, sex, cause, age_from)
LEFT JOIN default_shares AS d USING (cause);
