-- One row per cell and fraction, with the fraction's weight in the cell's PAF.
CREATE OR REPLACE TEMP TABLE run_links AS
SELECT
    cell_id, fraction_id, exact_sum(years * share * donor_weight) AS weight,
    stratum_id IN (SELECT stratum_id FROM run_strata WHERE scenario_reaches)
        AND location IN (SELECT location FROM scenario_places) AS in_scenario
FROM age_join
WHERE years > 0
GROUP BY cell_id, fraction_id, in_scenario
ORDER BY cell_id, fraction_id;

-- One row per cell whose ages have different fractions.
CREATE OR REPLACE TEMP TABLE split_cells AS
SELECT DISTINCT cell_id, age_from, age_to, pattern_id
FROM age_join
WHERE straddles AND (has_share OR NOT wholly);

-- One row per place, year and sex whose exposure may stop short of the ages of some outcome.
-- when: not from_table
CREATE OR REPLACE TEMP TABLE reach AS
SELECT location, year, sex, min(age_from) + max(latency_years) AS first_age,
    max(age_end(age_to + latency_years)) AS last_age, min(age_from) AS youngest
FROM stratum_keys, settings
WHERE selected AND NOT in_pregnancy
GROUP BY ALL
HAVING first_age > (SELECT min(age_from) FROM cells)
    OR last_age < (SELECT max(spread_to(age_from, age_to)) FROM cells);
