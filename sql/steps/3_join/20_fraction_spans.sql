-- when: not from_table
-- One row per stratum, curve and share, with the outcome ages it covers after the latency.
CREATE OR REPLACE TEMP TABLE fraction_spans AS
WITH shifted AS (
    SELECT
        t.*,
        t.age_from = min(t.age_from) OVER (PARTITION BY t.place_year_id, t.sex, t.in_pregnancy)
            AS youngest,
        t.age_from + s.latency_years AS shifted_from,
        age_end(t.age_to + s.latency_years) AS shifted_end
    FROM stratum_keys AS t, settings AS s
    WHERE t.selected
),
spans AS (
    SELECT
        t.stratum_id, c.curve_id, t.location, t.year, t.sex, c.cause, c.measure,
        -- A wholly attributable cause is so at every age: the youngest drinkers stand for children.
        greatest(
            CASE WHEN c.wholly AND t.youngest THEN 0 ELSE t.shifted_from END,
            c.age_from, h.age_from
        ) AS age_from,
        least(t.shifted_end, age_end(c.age_to), h.age_end) AS age_end,
        coalesce(h.share, 1) AS share
    FROM shifted AS t
    JOIN run_curves AS c
        ON coalesce(c.sex, t.sex) = t.sex AND (c.dose = 'pregnancy') = t.in_pregnancy
    LEFT JOIN share_spans AS h ON h.location = t.location AND h.sex = t.sex AND h.cause = c.cause
)
SELECT
    (row_number() OVER (ORDER BY f.stratum_id, f.curve_id, f.age_from) - 1)::INTEGER AS fraction_id,
    f.*
FROM spans AS f, settings AS s
WHERE f.age_from <= f.age_end AND f.age_from <= s.limit_end AND f.age_end >= s.limit_from;
