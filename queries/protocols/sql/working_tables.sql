-- The protocols that a question ranges over, and their figures: stored rows, and rows computed for the occasion.
CREATE TEMP TABLE wanted AS
SELECT scenario_id, fidelity, fidelity::DOUBLE AS point
FROM finished_work
WHERE published AND scenario_id IN (SELECT unnest($stored::BIGINT[])) AND point IN (SELECT unnest($fidelities));

CREATE TEMP TABLE computed_orbit (
    scenario_id BIGINT, id INTEGER, label VARCHAR, two_qudit_gates SMALLINT, protocol_count INTEGER
);
CREATE TEMP TABLE computed_performance AS
SELECT COLUMNS($columns) FROM (SELECT * REPLACE (fidelity::DOUBLE AS fidelity) FROM orbit_performance) LIMIT 0;
CREATE TEMP TABLE computed_milestone AS SELECT * REPLACE (fidelity::DOUBLE AS fidelity) FROM milestone LIMIT 0;

CREATE TEMP VIEW contender AS
SELECT scenario_id, id AS orbit_id, label, two_qudit_gates, protocol_count
FROM (SELECT * EXCLUDE (class_id) FROM orbit WHERE scenario_id IN (SELECT unnest($stored::BIGINT[]))
      UNION ALL FROM computed_orbit)
WHERE two_qudit_gates <= coalesce($max_gates, two_qudit_gates);

CREATE TEMP VIEW good_enough AS
FROM (SELECT r.* REPLACE (point AS fidelity) FROM orbit_performance r JOIN wanted USING (scenario_id, fidelity)
      UNION ALL BY NAME FROM computed_performance) f
WHERE ($min_fidelity IS NULL OR output_fidelity >= $min_fidelity - 1e-13)
  AND ($min_success IS NULL OR success_probability >= $min_success - 1e-13);

-- One branch or the other is planned away, so that the join is paid for only when it is needed.
CREATE TEMP VIEW figures AS
FROM good_enough WHERE $max_gates IS NULL
UNION ALL FROM good_enough SEMI JOIN contender USING (scenario_id, orbit_id) WHERE $max_gates IS NOT NULL;

CREATE TEMP VIEW climb AS
SELECT m.* REPLACE (point AS fidelity) FROM milestone m JOIN wanted USING (scenario_id, fidelity)
UNION ALL FROM computed_milestone;
