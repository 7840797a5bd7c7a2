-- The join of ages.

-- when: reach
WITH met AS (
    SELECT r.* EXCLUDE (location, sex), c.*, c.oldest > r.last_age AS beyond
    FROM (
        SELECT location, exposure_year, sex, min(age_from) AS least_age,
            max(spread_to(age_from, age_to)) AS oldest,
            arg_max(age_label(age_from, age_to), age_from) AS last_group
        FROM cells
        WHERE NOT in_pregnancy
        GROUP BY ALL
    ) AS c
    JOIN providers AS p USING (location, exposure_year, sex)
    JOIN reach AS r ON r.location = p.provider AND r.year = c.exposure_year AND r.sex = c.sex
    WHERE NOT p.in_pregnancy AND (beyond OR least_age < first_age)
),
unreached AS (
    SELECT location, measure, sum(count) AS cases
    FROM cell_counts ANTI JOIN (FROM age_join WHERE years > 0) USING (cell_id)
    WHERE NOT derived
    GROUP BY location, measure
    QUALIFY measure = first(measure ORDER BY measure <> 'deaths', measure) OVER ()
),
too_young AS (
    SELECT first_age, youngest, listing(location) AS places, sum(cases) AS cases,
        min(measure) AS measure
    FROM (SELECT DISTINCT first_age, youngest, location FROM met WHERE least_age < first_age)
    LEFT JOIN unreached USING (location)
    GROUP BY first_age, youngest
)
SELECT
    CASE WHEN youngest > 25 THEN 'warning' ELSE 'note' END,
    format('Outcomes below age {}, which no exposure reaches', first_age)
    || CASE WHEN count(*) OVER () > 1 THEN ' in ' || places ELSE '' END
    || ', have a fraction of 0 (unless wholly attributable) and stay in the denominators'
    || coalesce(format(': {:,.0f} {}.', cases, measure), '.')
    || CASE WHEN youngest > 25 THEN ' The answer is too low if they drink.' ELSE '' END,
    format('No case below age {} is put down to drinking, so the answer may be too low.',
        first_age) AS headline,
    cases,
    NULL AS remedies
FROM too_young
UNION ALL
SELECT
    'error',
    format('exposure: it reaches outcome age {} for {}, but there are outcomes at {}. Make its '
        || 'last group open (as 65+), or limit the run with the key ages.',
        min(last_age), listing(location || ' ' || sex), listing(last_group)),
    format('The data on drinking stop at age {}.', min(last_age)),
    NULL,
    json_array(remedy(format('Count ages up to {} only', min(last_age)), 'ages',
        format('{}-{}', min(limit_from), min(last_age))))
FROM met, settings
WHERE beyond
HAVING count(*) > 0;

-- when: split_cells
WITH split AS (
    SELECT
        c.age_from, c.age_to, c.pattern_id IS NOT NULL AS patterned, o.measure,
        _too_coarse(c.age_from, c.age_to) AS coarse,
        _takes_pattern(c.age_from, c.age_to) AS uneven,
        sum(o.count) AS cases
    FROM split_cells AS c
    LEFT JOIN (FROM cell_counts WHERE NOT derived) AS o USING (cell_id)
    GROUP BY ALL
),
kinds AS (
    SELECT
        coarse AND NOT split_coarse_ages AS refused, uneven OR patterned AS rough, patterned,
        pattern_words, split_coarse_ages,
        listing(age_label(age_from, age_to)) AS ages,
        sum(cases) FILTER (measure = first_measure) AS cases,
        format('{:,.0f} {}', coalesce(sum(split.cases) FILTER (measure = first_measure), 0),
            coalesce(min(first_measure), 'cases')) AS size
    FROM (
        SELECT *, first(measure ORDER BY measure <> 'deaths', measure) OVER () AS first_measure
        FROM split
    ) AS split, settings
    GROUP BY ALL
)
SELECT
    CASE WHEN refused THEN 'error' WHEN rough THEN 'warning' ELSE 'note' END,
    CASE WHEN refused THEN format('outcomes: the age group {} spans ages with different fractions '
            || 'and is too coarse to split unasked. Load finer ages, or set '
            || 'outcomes.split_coarse_ages.', ages)
        ELSE format('Outcome ages {} span ages with different fractions, and their {} are split ',
            ages, size)
        || CASE WHEN patterned THEN pattern_words || '. The answer could be too high or too low: '
                || 'in checks on other countries, mostly by under 5%.'
            WHEN rough THEN 'evenly by years: an open group up to age 84 if it starts below 60, '
                || 'or else over ten years. That makes most cases too young, and where it gives '
                || 'some to children the answer is too low.'
            ELSE 'evenly by years.' END
    END,
    CASE WHEN refused THEN format('The ages {} are too coarse for the model.', ages)
        WHEN patterned THEN format('The ages of {} are estimated, as the data say only {}.', size,
            ages)
        WHEN rough THEN format('{} at ages {} are spread evenly over those ages, so the answer may '
            || if(split_coarse_ages, 'be far off, most often too low.', 'be too high or too low.'),
            size, ages)
    END AS headline,
    cases,
    CASE WHEN rough AND NOT split_coarse_ages THEN json_array(
        remedy('Split it by the usual ages of each cause', 'outcomes.split_coarse_ages', true))
    END AS remedies
FROM kinds;

-- Adult ages that a cause's curves leave out.
-- when: has_curve_gaps
WITH covered AS (
    SELECT c.cause,
        sum(share_of_years(greatest(c.age_from, 15), c.age_to, coalesce(r.age_from, 0),
            age_end(r.age_to))) AS years
    FROM (SELECT DISTINCT cause, model_cause, sex, lent_measure, age_from,
        age_to FROM cells WHERE NOT in_pregnancy) AS c
    JOIN run_curves AS r
        ON r.cause = c.model_cause AND coalesce(r.sex, c.sex) = c.sex
        AND coalesce(r.measure, c.lent_measure) = c.lent_measure
    WHERE age_end(c.age_to) >= 15
    GROUP BY c.cause, c.sex, c.lent_measure, c.age_from, c.age_to
)
SELECT 'warning', 'Some ages have no curve, and so a fraction of 0, for: ' || listing(cause) || '.',
    format('The model has no risk at some adult ages for {}, so the answer may be too low.',
        listing(replace(cause, '_', ' '))) AS headline
FROM covered
WHERE years < 0.999
HAVING count(*) > 0;

-- when: from_table and split_cells
WITH uncovered AS (
    SELECT o.cause, o.age_from, o.age_to, o.measure, o.count * (1 - c.years) AS cases
    FROM (
        SELECT cell_id, sum(years * donor_weight) AS years FROM age_join
        GROUP BY ALL HAVING sum(years * donor_weight) < 0.999
    ) AS c
    JOIN cell_counts AS o USING (cell_id)
    WHERE o.count > 0
    QUALIFY o.measure = min(o.measure) OVER ()
)
SELECT 'warning',
    format('The table has fractions for only some of the ages {} of {}. About {:,.0f} {} at the '
        || 'other ages get a fraction of 0, so the answer may be too low.',
        listing(age_label(age_from, age_to)), listing(cause), sum(cases), measure),
    format('About {:,.0f} {} are at ages with no fraction, so the answer may be too low.',
        sum(cases), measure) AS headline,
    sum(cases) AS cases
FROM uncovered
GROUP BY measure;

-- when: stratum_keys and not fraction_spans
SELECT 'error',
    'risks: no curve applies to any exposure stratum. Check the sexes and ages of the curves, '
    || 'and the key ages.',
    'The model has no risks for these ages and sexes.' AS headline
WHERE EXISTS (FROM stratum_keys WHERE selected);
