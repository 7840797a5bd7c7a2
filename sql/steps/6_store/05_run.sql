-- Copies the run's temporary tables into the database, under the variable run_id.
CREATE OR REPLACE TEMP MACRO this_run() AS getvariable('run_id');

INSERT INTO _run_inputs
SELECT this_run(), kind, dataset, "rows", content_hash, sources, false
FROM _datasets SEMI JOIN used_datasets USING (kind, dataset)
ORDER BY kind, dataset;

-- when: from_table
-- A table of fractions that is no dataset is a stored run's.
INSERT INTO _run_inputs
SELECT this_run(), 'run', run, (SELECT count(*) FROM source_fractions), baseline_hash, [], false
FROM _runs
WHERE run IN (
    SELECT dataset FROM used_datasets ANTI JOIN _datasets USING (kind, dataset)
    WHERE kind = 'published_fractions'
);

INSERT INTO _run_notes BY NAME SELECT this_run() AS run_id, * FROM new_notes;

INSERT INTO _run_notes BY NAME SELECT this_run() AS run_id, * FROM input_notes;

INSERT INTO _curves BY NAME SELECT this_run() AS run_id, * EXCLUDE (listed_icd10) FROM run_curves;

-- when: not from_table
INSERT INTO _strata BY NAME
SELECT
    this_run() AS run_id,
    * EXCLUDE (scenario_reaches, serves),
    scenario_reaches AND location IN (SELECT location FROM scenario_places) AS in_scenario
FROM run_strata
JOIN (
    SELECT stratum_id, mean_grams_per_day, modelled_grams_per_capita, scenario_grams_per_capita
    FROM stratum_drinking
) USING (stratum_id)
ORDER BY stratum_id;

INSERT INTO _fractions BY NAME SELECT this_run() AS run_id, * FROM run_fractions;

-- when: not from_table
-- The bands that aafdb adds, unbanded and former, are kept only if they hold something.
INSERT INTO _bands BY NAME
SELECT this_run() AS run_id, * FROM all_bands AS b
WHERE b.grams_from IS NOT NULL OR b.position IN (
    SELECT a.position FROM run_fractions AS f, all_bands AS a
    WHERE f.baseline_by_band[a.position] <> 0 OR f.scenario_by_band[a.position] <> 0
)
ORDER BY position;

INSERT INTO _links BY NAME SELECT this_run() AS run_id, * FROM run_links;

INSERT INTO _results BY NAME SELECT this_run() AS run_id, * FROM run_results;

-- when: has_regions
INSERT INTO _run_regions BY NAME
SELECT this_run() AS run_id, location, scheme, region FROM source_regions ORDER BY ALL;

INSERT INTO _cause_matches BY NAME
SELECT
    this_run() AS run_id, source_cause, icd10, sex, cause, model_cause,
    CASE WHEN is_total THEN 'total' ELSE matched_by END AS matched_by
FROM run_cause_matches
ORDER BY source_id;
