-- One row per run. stale is true once an input, or a variant's baseline, has changed or gone.
-- It passes to any run that took a stale run's fractions.
CREATE OR REPLACE VIEW runs AS
WITH RECURSIVE stale_runs AS (
    SELECT r.run
    FROM _runs AS r
    LEFT JOIN _runs AS b ON b.run = r.variant_of
    WHERE r.published_stale OR b.baseline_hash <> r.baseline_hash
        OR r.run_id IN (SELECT run_id FROM _changed_inputs WHERE NOT withheld)
    UNION
    SELECT r.run
    FROM stale_runs AS s
    JOIN _run_inputs AS i ON i.kind = 'run' AND i.dataset = s.run
    JOIN _runs AS r USING (run_id)
)
SELECT
    r.run,
    r.variant_of,
    r.run IN (SELECT run FROM stale_runs) AS stale,
    r.draws,
    r.seed,
    r."interval",
    r.level,
    r.has_scenario,
    r.run_at,
    r.run_by,
    r.aafdb_version,
    r.spec
FROM _runs AS r;
