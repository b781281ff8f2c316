-- Where a yield stands among all stored protocols, at each fidelity. Needs working_tables.sql.
SELECT fidelity, own AS yield_, max(yield) AS optimum,
       1 + coalesce(sum(protocol_count) FILTER (own < yield * (1 - 1e-9)), 0) AS rank,
       coalesce(sum(protocol_count) FILTER (own >= yield * (1 - 1e-9) AND yield >= own * (1 - 1e-9)), 0) AS ties,
       sum(protocol_count) AS protocols
FROM figures
JOIN contender USING (scenario_id, orbit_id)
JOIN (SELECT unnest($fidelities) AS fidelity, unnest($yields) AS own) USING (fidelity)
GROUP BY fidelity, own
ORDER BY fidelity;
