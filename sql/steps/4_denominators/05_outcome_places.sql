-- when: has_denominators
-- One row per place, year, sex and measure that the results stand for, with or without cases.
CREATE OR REPLACE TEMP TABLE outcome_places AS
WITH given AS MATERIALIZED (
    SELECT DISTINCT location, year, sex, measure FROM source_outcomes
    UNION
    SELECT DISTINCT location, year, sex, measure FROM counts WHERE derived
),
-- A sex that is counted elsewhere and has no row here had no cases here.
reported AS (
    FROM given
    UNION
    SELECT g.location, g.year, c.sex, g.measure
    FROM given AS g
    JOIN (SELECT DISTINCT sex, measure FROM cell_counts) AS c USING (measure)
    SEMI JOIN cell_counts AS o ON o.location = g.location AND o.year = g.year
),
served AS MATERIALIZED (
    SELECT
        location, exposure_year, sex,
        bool_and(provider IS NULL) AS skipped,
        bool_or(imputed) AS imputed
    FROM providers
    GROUP BY ALL
),
needs AS (
    SELECT r.*, coalesce(s.fixed_exposure_year, r.year - s.latency_years) AS exposure_year
    FROM reported AS r, settings AS s
    WHERE (s.has_population OR s.total IS NOT NULL)
        AND r.measure IN (SELECT measure FROM cell_counts)
)
-- A sex with no case of the model's causes is skipped or imputed as the rest of its place is.
SELECT location, year, sex, measure, coalesce(own.imputed, place.imputed, false) AS imputed
FROM needs
LEFT JOIN served AS own USING (location, exposure_year, sex)
LEFT JOIN (
    SELECT location, exposure_year, bool_and(skipped) AS skipped, bool_or(imputed) AS imputed
    FROM served GROUP BY ALL
) AS place USING (location, exposure_year)
LEFT JOIN (
    SELECT DISTINCT p.location, t.year AS exposure_year, true AS found
    FROM place_sources AS p
    JOIN stratum_keys AS t ON t.location = p.source
    WHERE t.selected
) AS exposed USING (location, exposure_year)
CROSS JOIN settings AS s
WHERE NOT coalesce(own.skipped, place.skipped, s.skip_missing AND exposed.found IS NULL);
