-- The protocol with the best yield at each stored fidelity of one family, where anything distils.
WITH result AS NOT MATERIALIZED (
    FROM published_performance WHERE scenario_id IN $scenario_ids
), optimum AS (
    SELECT scenario_id, fidelity, max(yield) AS best FROM result GROUP BY ALL HAVING best > 0
), tie AS (
    -- Orbits are numbered as ties are broken.
    SELECT scenario_id, fidelity, min(orbit_id) AS orbit_id, sum(protocol_count)::BIGINT AS ties
    FROM result
    JOIN optimum USING (scenario_id, fidelity)
    JOIN (SELECT scenario_id, id AS orbit_id, protocol_count FROM orbit) USING (scenario_id, orbit_id)
    WHERE yield >= best * (1 - 1e-9)
    GROUP BY ALL
)
SELECT p, n, k, coverage, noise, iteration, fidelity::DOUBLE AS fidelity, label, stabilizer, logical_x, logical_z,
       yield, rounds, ties, two_qudit_gates, success_probability, output_fidelity, pair_fidelity, entropy
FROM tie
JOIN result USING (scenario_id, fidelity, orbit_id)
JOIN (SELECT id AS scenario_id, noise, iteration FROM scenario) USING (scenario_id)
JOIN (SELECT scenario_id, id AS orbit_id, class_id FROM orbit) USING (scenario_id, orbit_id)
JOIN (FROM spelled_class WHERE family_id = $family_id) USING (class_id)
ORDER BY noise, iteration, fidelity
