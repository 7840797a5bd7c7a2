-- when: shared_codes
-- Rows that overlap in a way that would count a case twice, or that their counts contradict.
WITH checked AS MATERIALIZED (FROM shared_codes WHERE checked),
inner_rows AS (SELECT row_id FROM checked WHERE nested),
faults AS (
    SELECT 'crossing' AS fault, *
    FROM checked
    WHERE NOT nested AND row_id NOT IN (FROM inner_rows) AND other_row_id NOT IN (FROM inner_rows)
    UNION ALL
    SELECT CASE WHEN same_codes THEN 'twins' ELSE 'larger' END, *
    FROM checked
    WHERE nested AND (
        NOT ages_inside OR count > other_count * 1.01 + 0.5
        OR (same_codes AND count < other_count * 0.99 - 0.5)
    )
    UNION ALL
    SELECT 'sum', *
    FROM (FROM checked QUALIFY count(*) OVER (PARTITION BY row_id) = 1)
    WHERE nested AND must_add_up AND row_id NOT IN (SELECT other_row_id FROM checked WHERE NOT nested)
    WINDOW whole AS (PARTITION BY other_row_id)
    QUALIFY count(*) OVER whole > 1
        AND sum(count) OVER whole > other_count * 1.01 + 0.5 * count(*) OVER whole
),
worst AS (
    SELECT
        fault, count(DISTINCT (label, other_label)) AS pairs,
        first(
            {'label': label, 'other': other_label,
                'stratum': stratum_label(location, year, sex, age_from, age_to)}
            ORDER BY count DESC, label, other_label, location, year, sex, age_from
        ) AS one
    FROM faults
    GROUP BY fault
)
SELECT
    'error',
    CASE fault
        WHEN 'crossing' THEN format(
            'outcomes: {} and {} have codes in common (as in {}), and neither holds the other.',
            one.label, one.other, one.stratum)
        WHEN 'twins' THEN format(
            'outcomes: {} and {} have the same codes, but not the same counts or ages (as in {}).',
            one.label, one.other, one.stratum)
        WHEN 'larger' THEN format(
            'outcomes: by its codes {} is part of {}, but its counts or ages say otherwise (as in '
            || '{}).', one.label, one.other, one.stratum)
        ELSE format(
            'outcomes: the rows inside {} add up to more than it (as in {}), so it is not their '
            || 'total.', one.other, one.stratum)
    END
    || CASE WHEN pairs > 1 AND fault <> 'sum' THEN format(' So it is with {:,} pairs.', pairs)
        ELSE '' END
    || CASE fault WHEN 'crossing' THEN ' Leave one out with outcomes.where.'
        WHEN 'twins' THEN ' If they hold different cases, such as two histologies, load the file '
            || 'again with one recoded as the other, and sum them. If one holds the other, '
            || 'leave the smaller out with outcomes.where.'
        ELSE ' If it holds only the cases with no finer code, load the file again, if need be '
            || 'with the column remainder. Or mend the codes, or leave one out with outcomes.where.'
    END,
    format('{} and {} overlap, so a case could count twice.', one.label, one.other) AS headline,
    -- One filter mends all the faults. It is offered only while it is short enough to read.
    -- Codes cannot tell which of two twins to keep, if either.
    (
        SELECT json_array(remedy(
            'Leave the overlapping rows out', 'outcomes.where',
            concat_ws(' AND ', '(' || s.outcomes_filter || ')',
                array_to_string(list_sort(list(DISTINCT "without")), ' AND '))))
        FROM faults
        HAVING count(DISTINCT "without") <= 8 AND NOT bool_or(fault = 'twins')
    ) AS remedies
FROM worst, settings AS s;
