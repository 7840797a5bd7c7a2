-- One row per place, year, sex and age group with outcomes, and exposure stratum whose drinkers
-- have aged into it. across_latency is the saved join that the view latency_join also shows.
CREATE OR REPLACE TEMP TABLE latency_pairs AS
WITH age_groups AS (
    SELECT
        c.*, p.provider AS exposure_location, p.weight AS donor_weight, s.latency_years,
        c.in_pregnancy AS series
    FROM (SELECT DISTINCT location, exposure_year, sex, in_pregnancy, age_from, age_to FROM cells) AS c
    JOIN providers AS p USING (location, exposure_year, sex, in_pregnancy)
    CROSS JOIN settings AS s
),
strata AS (
    SELECT stratum_id, in_pregnancy AS series, location, year, sex, age_from, age_to
    FROM stratum_keys
    WHERE selected
)
SELECT
    location, exposure_year, sex, in_pregnancy, age_from, age_to, donor_weight,
    exposure_location AS provider,
    drinking.stratum_id AS stratum_id
FROM across_latency('age_groups', 'strata');
