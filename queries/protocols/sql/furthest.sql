-- The protocols whose milestones reach the highest fidelities, and in how many rounds. Needs working_tables.sql.
SELECT label, max(rounds)
FROM climb JOIN contender USING (scenario_id, orbit_id)
GROUP BY label
ORDER BY least(max(pair_fidelity), 1 - 1e-6) DESC, max(raw_pairs), label
LIMIT 40;
