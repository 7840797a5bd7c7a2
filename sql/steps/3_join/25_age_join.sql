-- One row per cell, fraction and share that have an age in common.
CREATE OR REPLACE TEMP TABLE age_join AS
WITH spans AS (
    SELECT
        c.cell_id, f.fraction_id, f.stratum_id, c.location, c.age_from, c.age_to, c.cause, c.wholly,
        c.pattern_id, c.curve_measure,
        p.provider, p.donor_weight,
        coalesce(h.share, 1) AS share,
        c.share_cause, h.origin AS share_origin, h.cause IS NOT NULL AS has_share,
        greatest(f.age_from, h.age_from) AS span_from,
        least(f.age_end, h.age_end) AS span_end
    FROM cells AS c
    JOIN latency_pairs AS p
        ON p.location = c.location AND p.exposure_year = c.exposure_year AND p.sex = c.sex
        AND p.in_pregnancy = c.in_pregnancy AND p.age_from = c.age_from
        AND p.age_to IS NOT DISTINCT FROM c.age_to
    JOIN fraction_spans AS f
        ON f.stratum_id = p.stratum_id AND f.cause = c.model_cause
        AND coalesce(f.measure, c.lent_measure) = c.lent_measure
        AND f.age_from <= age_end(c.age_to) AND f.age_end >= c.age_from
    LEFT JOIN share_spans AS h
        ON h.location = c.location AND h.sex = c.sex AND h.cause = c.share_cause
)
SELECT
    s.* EXCLUDE (curve_measure),
    span_from > age_from OR span_end < age_end(age_to) AS straddles,
    -- The share of the group's cases that are in the span. Derived yll split as their years do.
    CASE WHEN NOT straddles THEN 1 ELSE coalesce(
        share_by_pattern(
            coalesce(CASE curve_measure WHEN 'yll' THEN p.years_below END, p.cases_below),
            age_from, age_to, span_from, span_end),
        share_of_years(age_from, age_to, span_from, span_end)
    ) END AS years
FROM spans AS s
LEFT JOIN age_patterns AS p USING (pattern_id)
WHERE greatest(span_from, age_from) <= least(span_end, age_end(age_to));
