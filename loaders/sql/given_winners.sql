-- For each row of a dataset's winners: the stored figures of its protocol, if that has the best yield there.
-- This avoids the view spelled_class, whose joins take DuckDB many minutes on rows that are not committed yet.
WITH optimum AS (
    SELECT scenario_id, fidelity, max(yield) AS best
    FROM orbit_performance
    WHERE scenario_id IN (SELECT id FROM scenario WHERE family_id = $family_id)
    GROUP BY ALL
)
SELECT DISTINCT g.noise, g.iteration, g.label, r.* REPLACE (r.fidelity::DOUBLE AS fidelity)
FROM given g
JOIN scenario s ON s.family_id = $family_id AND s.noise = g.noise AND s.iteration = g.iteration
JOIN orbit o ON o.scenario_id = s.id AND o.label = g.label
JOIN orbit_performance r ON r.scenario_id = o.scenario_id AND r.orbit_id = o.id AND r.fidelity::DOUBLE = g.fidelity
JOIN optimum b ON b.scenario_id = r.scenario_id AND b.fidelity = r.fidelity
WHERE r.yield >= b.best * (1 - 1e-9)
