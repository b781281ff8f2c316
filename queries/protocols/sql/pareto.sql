-- The protocols that no other beats in both fidelity and success probability, for one round. Needs working_tables.sql.
WITH candidate AS (
    SELECT label, two_qudit_gates, protocol_count, success_probability, output_fidelity, pair_fidelity,
           CASE $objective WHEN 'pair-fidelity' THEN pair_fidelity ELSE output_fidelity END AS quality
    FROM figures JOIN contender USING (scenario_id, orbit_id)
    WHERE success_probability > 0
), point AS (
    SELECT success_probability AS success, quality FROM candidate GROUP BY ALL
), unbeaten AS (
    -- Figures within a relative 1e-9 tie, so they are compared on a logarithmic scale.
    FROM point
    QUALIFY quality >= max(quality) OVER (ORDER BY ln(success) RANGE BETWEEN 1e-9 PRECEDING AND UNBOUNDED FOLLOWING) * (1 - 1e-9)
        AND coalesce(quality * (1 - 1e-9) > max(quality) OVER (ORDER BY ln(success) RANGE BETWEEN 1e-9 FOLLOWING AND UNBOUNDED FOLLOWING), true)
), stepped AS (
    SELECT *, coalesce(lag(success) OVER (ORDER BY success, quality) < success * (1 - 1e-9), true) AS starts FROM unbeaten
), grouped AS (
    SELECT success AS success_probability, quality, sum(starts::INT) OVER (ORDER BY success, quality) AS corner FROM stepped
)
SELECT label, output_fidelity, pair_fidelity, success_probability, two_qudit_gates,
       sum(protocol_count) OVER (PARTITION BY corner) AS ties
FROM candidate JOIN grouped USING (success_probability, quality)
QUALIFY row_number() OVER (PARTITION BY corner ORDER BY two_qudit_gates, label) = 1
ORDER BY corner;
