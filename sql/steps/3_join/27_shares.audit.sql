-- when: has_shares
-- The causes whose curve applies to a share of their count.

WITH used AS (
    SELECT share_cause AS cause, share_origin AS origin, share,
        location FROM age_join WHERE has_share
    UNION
    SELECT h.cause, h.origin, h.share, h.location
    FROM share_spans AS h SEMI JOIN model_causes USING (cause, sex), settings
    WHERE NOT has_outcomes
)
SELECT
    CASE WHEN origin IS NULL THEN 'warning' ELSE 'note' END,
    CASE origin
        WHEN 'dataset'
            THEN format('The curve of {} applies to a share of its count, from shares.dataset.',
                cause)
        WHEN 'default'
            THEN format('The curve of {} applies to a default share of {:g} of its count; a '
                || 'shares dataset can give local values.', cause, max(share))
        ELSE format('shares.dataset has no share of {} for some rows of {}; the curve applies to '
            || 'their whole count.', cause, listing(location))
    END,
    CASE WHEN origin IS NULL THEN format('Some counts of {} have no share, so the answer may be '
        || 'too high.', cause) END AS headline
FROM used
GROUP BY cause, origin;

-- when: names_shares
SELECT 'warning',
    'shares.dataset has rows for causes or places that this run does not: ' || listing(name)
    || '. Check their spelling.',
    'Some of the shares given match no cause or place.' AS headline
FROM (
    SELECT cause AS name FROM source_shares
    WHERE cause NOT IN (SELECT cause FROM model_causes UNION SELECT cause FROM cells)
    UNION
    SELECT location FROM source_shares
    WHERE location NOT IN (
        SELECT location FROM stratum_keys UNION SELECT location FROM unfiltered_outcomes
    )
)
HAVING count(*) > 0;
