-- Everything that has finished rows.
SELECT p, n, k, coverage, noise, iteration, stabilizer_count AS stabilizers, protocol_count AS protocols,
       orbit_count AS orbits, fidelities::DOUBLE[] AS fidelities
FROM scenarios JOIN (SELECT id AS family_id, stabilizer_count, protocol_count FROM family) USING (family_id)
ORDER BY p, coverage DESC, n, k, noise <> 'werner', noise, iteration;
