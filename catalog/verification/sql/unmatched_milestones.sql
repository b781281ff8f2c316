-- The stored milestones of some fidelities that the recomputation did not keep, so that it has no figures for them.
SELECT label, m.* REPLACE (fidelity::DOUBLE AS fidelity)
FROM milestone m
JOIN orbit o ON o.scenario_id = m.scenario_id AND o.id = m.orbit_id
ANTI JOIN expected e ON e.fidelity = m.fidelity::DOUBLE AND e.orbit_id = m.orbit_id AND e.rounds = m.rounds
WHERE m.scenario_id = $scenario_id AND m.fidelity::DOUBLE IN (SELECT unnest($grid));
