-- when: from_table
-- fraction_spans from a published table: one row per stratum, curve and span of ages, with the
-- fraction of the most specific entry that has a row for it.
CREATE OR REPLACE TEMP TABLE fraction_spans AS
WITH keyed AS (
    -- A blank place or year stands for any. Listing the blank too keeps the join one of equals.
    SELECT t.stratum_id, t.sex, p.place, y.period
    FROM stratum_keys AS t, unnest([t.location, NULL]) AS p (place), unnest([t.year, NULL]) AS y (period)
),
given AS MATERIALIZED (
    SELECT
        t.stratum_id, e.curve_id, e.rank, f.cause, f.icd10, f.paf,
        coalesce(f.age_from, 0) AS age_from,
        age_end(f.age_to) AS age_end,
        coalesce(f.paf_low, f.paf - 1.959963984540054::DOUBLE * f.paf_se) AS paf_low,
        coalesce(f.paf_high, f.paf + 1.959963984540054::DOUBLE * f.paf_se) AS paf_high
    FROM (FROM source_fractions UNION ALL BY NAME SELECT 'wholly.codes' AS cause, 1 AS paf) AS f
    JOIN curve_entries AS e
        ON e.cause = f.cause AND e.icd10 IS NOT DISTINCT FROM f.icd10
        AND e.sex = coalesce(f.sex, e.sex) AND (f.measure IS NULL OR f.measure = e.measure)
    JOIN keyed AS t
        ON t.sex = e.sex AND t.place IS NOT DISTINCT FROM f.location
        AND t.period IS NOT DISTINCT FROM f.year
),
pieces AS (
    SELECT *, lead(age_from) OVER (PARTITION BY stratum_id, curve_id ORDER BY age_from) - 1 AS age_end
    FROM (SELECT DISTINCT stratum_id, curve_id, unnest([age_from, age_end + 1]) AS age_from FROM given)
),
won AS (
    SELECT
        p.*, g.cause AS draw_key, g.paf, g.paf_low, g.paf_high,
        cause_label(g.cause, g.icd10) AS entry,
        -- An entry that is just as specific and says otherwise.
        CASE WHEN min(g.paf) OVER equals < max(g.paf) OVER equals
            THEN max(entry) OVER equals END AS rival
    FROM pieces AS p
    JOIN given AS g
        ON g.stratum_id = p.stratum_id AND g.curve_id = p.curve_id
        AND p.age_from BETWEEN g.age_from AND g.age_end
    WINDOW equals AS (PARTITION BY p.stratum_id, p.curve_id, p.age_from, g.rank)
    QUALIFY row_number() OVER (
        PARTITION BY p.stratum_id, p.curve_id, p.age_from ORDER BY g.rank, entry
    ) = 1
)
SELECT
    (row_number() OVER (ORDER BY w.stratum_id, w.curve_id, w.age_from) - 1)::INTEGER AS fraction_id,
    w.stratum_id, w.curve_id, t.location, t.year, t.sex, c.cause, c.measure,
    w.age_from, w.age_end,
    1::DOUBLE AS share,
    w.paf,
    coalesce(w.paf_low, w.paf) AS paf_low,
    coalesce(w.paf_high, w.paf) AS paf_high,
    w.paf_low IS NOT NULL AS has_limits,
    w.draw_key, w.entry, w.rival
FROM won AS w
JOIN stratum_keys AS t USING (stratum_id)
JOIN run_curves AS c USING (curve_id)
CROSS JOIN settings AS s
WHERE w.age_from <= s.limit_end AND w.age_end >= s.limit_from
ORDER BY fraction_id;
