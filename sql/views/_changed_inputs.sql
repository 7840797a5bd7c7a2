-- One row per run and input that has changed or gone since. An input of the kind 'run' is another
-- run's fractions: that run has a lower id than its reader, until it is made again.
CREATE OR REPLACE VIEW _changed_inputs AS
SELECT i.run_id, i.kind, i.dataset, i.withheld
FROM _run_inputs AS i
ANTI JOIN _datasets AS d USING (kind, dataset, content_hash)
ANTI JOIN _runs AS s ON i.kind = 'run' AND s.run = i.dataset AND s.run_id < i.run_id;
