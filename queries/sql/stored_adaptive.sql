-- The stored adaptive strategies, each kind with its grid.
SELECT noise, block, list(fidelity::DOUBLE ORDER BY fidelity) AS fidelities
FROM adaptive_result WHERE id NOT IN $copies GROUP BY ALL ORDER BY ALL;
