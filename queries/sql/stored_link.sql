-- The stored searches of schedules, each with its grid.
SELECT noise, gate_error, measurement_error, pair_rate, t1, t2, latency, k, max_pairs, max_gates, max_width, proved,
       list(fidelity::DOUBLE ORDER BY fidelity) AS fidelities
FROM link_search
GROUP BY ALL
ORDER BY ALL;
