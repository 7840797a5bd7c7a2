-- Gaps in the exposure, and places or years without any.

-- when: several_ages
SELECT
    'error',
    format('exposure: ages {} are missing for {}. Add them: a gap would count as no drinking.',
        gap, listing(place)),
    format('The drinking figures have a gap at ages {}.', gap) AS headline
FROM (
    SELECT
        concat_ws(' ', location, year, sex) AS place,
        age_to + 1 AS gap_from,
        lead(age_from) OVER (PARTITION BY place_year_id, sex ORDER BY age_from) - 1 AS gap_to,
        age_label(gap_from, gap_to) AS gap
    FROM stratum_keys
    WHERE selected AND serves AND NOT in_pregnancy
)
WHERE gap_from <= gap_to
GROUP BY gap;

-- when: unserved or not stratum_keys
SELECT
    'error',
    format(
        '{}: there is no year {} ({}). The dataset has {}.',
        if(s.from_table, 'fractions', 'exposure'), year_listing(y.year),
        CASE WHEN s.fixed_exposure_year IS NOT NULL THEN 'exposure.year'
            WHEN s.latency_years = 0 THEN 'the outcome year'
            ELSE format('the outcome year minus a latency of {}', s.latency_years) END,
        (SELECT year_listing(year) FROM source_exposure WHERE selected)),
    format('The model needs the {} of {}, which the data lacks.',
        if(s.from_table, 'fractions', 'drinking'), year_listing(y.year)) AS headline,
    (SELECT list(remedy ORDER BY position)::JSON FROM year_remedies) AS remedies
FROM exposure_years AS y, settings AS s
WHERE y.year NOT IN (SELECT year FROM source_exposure WHERE selected)
GROUP BY s.from_table, s.fixed_exposure_year, s.latency_years;

-- when: unserved
WITH marked AS (
    SELECT u.*, p.source IN (SELECT location FROM source_exposure WHERE selected) AS known
    FROM unserved AS u JOIN place_sources AS p USING (location)
),
unexposed AS (
    SELECT
        location, exposure_year, imputed, known,
        location
        || CASE WHEN known AND count(DISTINCT sex) = 1 THEN ' (' || max(sex) || ')' ELSE '' END
        || CASE WHEN in_pregnancy THEN ' (births)' ELSE '' END AS place
    FROM marked, settings
    -- A year that is absent altogether has its own error; a place that is too is told with it.
    WHERE exposure_year IN (SELECT year FROM source_exposure WHERE selected)
        OR NOT (known OR skip_missing OR impute_from IS NOT NULL)
    GROUP BY location, exposure_year, in_pregnancy, imputed, known
),
listed AS (
    SELECT
        imputed, listing(place) AS places, year_listing(exposure_year) AS years, bool_and(known) AS known,
        if(count(DISTINCT location) > 3, format('{:,} places', count(DISTINCT location)),
            listing(location)) AS few,
        bool_and(location IN (
            SELECT unnest(locations) FROM _dataset_notes, settings
            WHERE kind = 'exposure' AND dataset = exposure_dataset AND message LIKE 'left out% place%'
        )) AS dropped
    FROM unexposed
    GROUP BY imputed
)
SELECT
    CASE WHEN imputed OR s.skip_missing THEN 'note' ELSE 'error' END,
    CASE
        WHEN imputed THEN format(
            'No exposure for {}: their fractions are the unweighted mean of the places in their '
            || '{} that have it.', places, s.impute_from)
        WHEN s.skip_missing THEN format(
            'No {} for {} in {}: their outcomes, totals and populations are left out.',
            if(s.from_table, 'fractions', 'exposure'), places, years)
        WHEN s.impute_from IS NOT NULL THEN format(
            'exposure.missing: {} cannot be imputed for {}: they have no {}, or no place in it has '
            || 'exposure. Mend the regions, or leave them out with outcomes.where.',
            places, years, s.impute_from)
        WHEN s.from_table THEN format(
            'fractions: there are outcomes but no fractions for {} in {}. The table is for {}. '
            || 'Check the spelling of places, or name the place to use in exposure.location.',
            places, years, s.exposed_places)
        ELSE format(
            'exposure: there are outcomes but no exposure for {} in {}. {} '
            || 'another place''s drinking with exposure.location, write the figures '
            || 'in exposure.rows, or set exposure.missing to "skip" or {{"impute_from": SCHEME}}.',
            places, years, if(dropped,
                'Their figures were missing or did not add up, and were left out at loading. Take',
                'Check the spelling of places, take'))
    END,
    format('There are no {} for {} in {}.', if(s.from_table, 'fractions', 'drinking figures'), few,
        years) AS headline,
    CASE WHEN NOT imputed AND NOT s.skip_missing THEN list_concat(
        -- Another year helps only a place that is in the dataset, and lacks this one.
        (
            SELECT list(remedy ORDER BY position) FROM year_remedies
            WHERE known AND NOT EXISTS (
                FROM unserved AS u
                JOIN place_sources AS p USING (location)
                JOIN stratum_keys AS t ON t.location = p.source AND t.year = u.exposure_year
            )
        ),
        s.place_remedies::JSON[]
    )::JSON END AS remedies
FROM listed, settings AS s;

-- when: unserved and skip_missing and stratum_keys
SELECT
    'error',
    format('exposure: no place with outcomes has exposure. The exposure is for: {}. Check the '
        || 'spelling of places, or name one in exposure.location.',
        exposed_places),
    'None of the places has drinking figures.' AS headline,
    place_remedies::JSON[]::JSON AS remedies
FROM settings
WHERE NOT EXISTS (FROM providers WHERE provider IS NOT NULL);

-- when: fixed_exposure_year and has_outcomes
SELECT 'note', format(
    'Exposure in {} serves outcomes in {}, though the latency is {} years.',
    max(s.fixed_exposure_year), year_listing(o.year), max(s.latency_years))
FROM (SELECT DISTINCT year FROM counts) AS o, settings AS s
WHERE o.year - s.latency_years <> s.fixed_exposure_year
HAVING count(*) > 0;

-- when: has_regions
SELECT 'note', format('No {} for {}: they form a group with no name.', scheme, listing(location))
FROM (SELECT DISTINCT location FROM providers)
CROSS JOIN (SELECT DISTINCT scheme FROM source_regions)
ANTI JOIN source_regions USING (location, scheme)
GROUP BY scheme;

-- when: has_survey_doses and scales_doses
SELECT 'note', format(
    'Survey doses are multiplied by {:.4g}: a target coverage of {:g} over the survey''s {:g}. '
    || 'For another survey, set exposure.coverage.',
    coverage_factor, coverage_target, coverage_target / coverage_factor)
FROM settings;

-- when: calibrated and borrows
SELECT 'note', 'The calibrated dose model is fitted to the counts of the place whose drinking is '
    || 'used. Where it has none, wholly attributable causes split and respond as under the linear one.';
