-- One row per place that the scenario reaches.

-- when: not has_scenario
CREATE OR REPLACE TEMP TABLE scenario_places (location VARCHAR);

-- when: has_scenario
CREATE OR REPLACE TEMP TABLE scenario_places AS
SELECT p.location
FROM (SELECT location FROM stratum_keys UNION SELECT location FROM providers) AS p, settings AS s
WHERE s.scenario_locations IS NULL
    OR list_contains(s.scenario_locations, p.location)
    OR p.location IN (
        SELECT location FROM source_regions,
            settings WHERE list_contains(scenario_locations, region)
    );
