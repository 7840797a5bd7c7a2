-- One row per place, year and sex with outcomes, and place whose exposure serves it: its source
-- (itself, unless exposure.location says otherwise), or each donor in its region. provider is NULL
-- where there is none.
CREATE OR REPLACE TEMP TABLE providers AS
SELECT n.*, e.location AS provider, 1::DOUBLE AS weight, false AS imputed
FROM (SELECT DISTINCT location, exposure_year, sex, in_pregnancy FROM cells) AS n
JOIN place_sources AS p USING (location)
LEFT JOIN (SELECT DISTINCT location, year, sex, in_pregnancy FROM stratum_keys WHERE selected) AS e
    ON e.location = p.source AND e.year = n.exposure_year AND e.sex = n.sex
    AND e.in_pregnancy = n.in_pregnancy;

-- when: impute_from
CREATE OR REPLACE TEMP TABLE providers AS
WITH scheme AS (
    SELECT location, region FROM source_regions WHERE scheme = (SELECT impute_from FROM settings)
),
donors AS (
    SELECT DISTINCT location, region, year, sex, in_pregnancy
    FROM stratum_keys JOIN scheme USING (location)
    WHERE selected
)
FROM providers WHERE provider IS NOT NULL
UNION ALL
SELECT
    n.location, n.exposure_year, n.sex, n.in_pregnancy, d.location,
    1 / count(*) OVER (PARTITION BY n.location, n.exposure_year, n.sex, n.in_pregnancy),
    d.location IS NOT NULL
FROM providers AS n
LEFT JOIN scheme AS g USING (location)
LEFT JOIN donors AS d
    ON d.region = g.region AND d.year = n.exposure_year AND d.sex = n.sex
    AND d.in_pregnancy = n.in_pregnancy
WHERE n.provider IS NULL;

-- Those that their own source does not serve.
CREATE OR REPLACE TEMP TABLE unserved AS FROM providers WHERE imputed OR provider IS NULL;

-- when: unserved or not stratum_keys
-- The ways on when a year has no exposure: leave out its outcomes, or use the nearest year that
-- the most of the run's places have.
CREATE OR REPLACE TEMP TABLE year_remedies AS
WITH nearest AS (
    SELECT year FROM source_exposure
    WHERE selected AND serves
    GROUP BY year
    ORDER BY count(DISTINCT location) DESC, abs(year - (SELECT max(year) FROM exposure_years)), year
    LIMIT 1
),
served AS (
    SELECT list(year + latency_years ORDER BY year) AS years
    FROM exposure_years, settings
    WHERE year IN (SELECT year FROM stratum_keys WHERE selected AND serves)
    HAVING count(*) < (SELECT count(*) FROM exposure_years)
)
SELECT
    {
        'label': 'Keep only the outcomes of ' || array_to_string(years, ', '),
        'arguments': {'set': {'outcomes.where': concat('(' || outcomes_filter || ') AND ',
            'year IN (', array_to_string(years, ', '), ')')}}
    }::JSON AS remedy,
    1 AS position
FROM served, settings
WHERE years IS NOT NULL
UNION ALL
SELECT
    {
        'label': format('Use the {} of {}', if(from_table, 'fractions', 'drinking'), year),
        'arguments': {'set': {'exposure.year': year}}
    }::JSON,
    2
FROM nearest, settings;

-- when: unserved or not stratum_keys or fixed_exposure_year
-- An aggregate for messages: the years, with four or more in a row as a range.
CREATE OR REPLACE TEMP MACRO year_listing(year) AS
CASE WHEN count(DISTINCT year) > greatest(max(year) - min(year), 3)
    THEN min(year) || '-' || max(year) ELSE listing(year) END;
