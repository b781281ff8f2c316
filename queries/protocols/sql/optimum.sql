-- Each protocol's value under the objective, and the best value at each fidelity. Needs working_tables.sql.
CREATE TEMP VIEW scored AS
SELECT scenario_id, orbit_id, fidelity,
       CASE $objective
           WHEN 'fidelity' THEN output_fidelity
           WHEN 'pair-fidelity' THEN pair_fidelity
           WHEN 'success' THEN success_probability
           WHEN 'yield' THEN CASE $accept WHEN 'best' THEN greatest(yield, best_accept_yield) ELSE yield END
       END AS value,
       CASE
           WHEN $objective <> 'yield' THEN 1
           WHEN $accept = 'best' AND best_accept_yield > yield * (1 + 1e-12) THEN 1
           ELSE rounds
       END AS rounds
FROM figures;

CREATE TEMP TABLE optimum AS SELECT fidelity, max(value) AS best FROM scored GROUP BY fidelity;
