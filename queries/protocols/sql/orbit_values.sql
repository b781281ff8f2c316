-- One protocol's value at each fidelity. Needs optimum.sql.
SELECT fidelity, value FROM scored WHERE scenario_id = $scenario_id AND orbit_id = $orbit_id;
