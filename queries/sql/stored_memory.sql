-- The stored plans within a memory, each kind with its grid.
SELECT noise, target_error, memory, effort, list(fidelity::DOUBLE ORDER BY fidelity) AS fidelities
FROM memory_plan WHERE id NOT IN $copies GROUP BY ALL ORDER BY noise, target_error DESC, memory, effort;
