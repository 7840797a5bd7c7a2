-- new_strata, numbered from 0 so that places, years and pools of litres are contiguous.
CREATE OR REPLACE TEMP TABLE run_strata AS
WITH numbered AS (
    SELECT
        (row_number() OVER (ORDER BY location, year, in_pregnancy, sex, age_from) - 1)::INTEGER
            AS stratum_id,
        (dense_rank() OVER (ORDER BY location, year))::INTEGER AS place_year_id,
        concat_ws('|', location, year, sex, age_from) AS draw_key,
        *
    FROM new_strata
)
SELECT
    n.* EXCLUDE (pool),
    CASE WHEN n.pool IS NULL THEN n.stratum_id
        ELSE min(n.stratum_id) OVER (PARTITION BY n.place_year_id, n.pool) END AS pool_id,
    -- Whether the scenario reaches this sex and age. Its places are settled by each outcome's own.
    s.has_scenario
    AND list_contains(s.scenario_sexes, CASE WHEN n.in_pregnancy THEN 'female' ELSE n.sex END)
    AND (n.in_pregnancy OR n.age_from BETWEEN s.scenario_age_from AND s.scenario_age_end)
        AS scenario_reaches
FROM numbered AS n, settings AS s
ORDER BY n.stratum_id;

-- The strata without their figures. The join reads this, so variants that drink otherwise share it.
CREATE OR REPLACE TEMP TABLE stratum_keys AS
SELECT
    stratum_id, place_year_id, location, year, sex, age_from, age_to, in_pregnancy, selected, serves
FROM run_strata;
