-- The winner at each fidelity. Needs optimum.sql.
WITH tie AS (
    -- Within a scenario, orbits are numbered as ties are broken: by fewest gates, then label.
    SELECT fidelity, scenario_id, min(orbit_id) AS orbit_id, arg_min(rounds, orbit_id) AS rounds,
           sum(protocol_count) AS ties
    FROM scored JOIN optimum USING (fidelity) JOIN contender USING (scenario_id, orbit_id)
    WHERE best > 0 AND value >= best * (1 - 1e-9)
    GROUP BY fidelity, scenario_id
), winner AS (
    SELECT fidelity, arg_min(label, (two_qudit_gates, label)) AS label,
           arg_min(rounds, (two_qudit_gates, label)) AS rounds, sum(ties) AS ties
    FROM tie JOIN contender USING (scenario_id, orbit_id)
    GROUP BY fidelity
)
SELECT fidelity, best AS value, rounds, ties, label FROM optimum LEFT JOIN winner USING (fidelity);
