-- One row per run and dataset, as the dataset was when the run read it. The kind 'run' stands for
-- another run's fractions.
CREATE OR REPLACE VIEW run_datasets AS
SELECT
    r.run, i.kind, i.dataset, i."rows", i.content_hash, i.sources,
    (c.run_id IS NOT NULL AND NOT i.withheld)
        OR (i.kind = 'run' AND i.dataset IN (SELECT run FROM runs WHERE stale)) AS stale
FROM _run_inputs AS i
JOIN _runs AS r USING (run_id)
LEFT JOIN _changed_inputs AS c USING (run_id, kind, dataset);
