-- The fewest raw pairs per output pair that bring every output pair to a target. Needs working_tables.sql.
SELECT label, rounds, raw_pairs, pair_fidelity, output_fidelity, two_qudit_gates, scenario_id
FROM climb JOIN contender USING (scenario_id, orbit_id)
WHERE pair_fidelity >= $target - 1e-13
QUALIFY raw_pairs <= min(raw_pairs) OVER () * (1 + 1e-9)
ORDER BY two_qudit_gates, label
LIMIT 1;
