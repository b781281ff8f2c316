-- The stored searches of circuits, each with its grid.
SELECT noise, gate_error, measurement_error, k, max_pairs, max_gates, max_width, proved,
       list(fidelity::DOUBLE ORDER BY fidelity) AS fidelities
FROM circuit_search
WHERE id NOT IN $copies
GROUP BY ALL
ORDER BY ALL;
