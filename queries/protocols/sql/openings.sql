-- First rounds worth trying: in each family, those that no other beats in both success and entropy. Needs working_tables.sql.
SELECT label
FROM figures JOIN contender USING (scenario_id, orbit_id)
WHERE scenario_id IN (SELECT unnest($scenario_ids::BIGINT[]))
WINDOW earlier AS (
    PARTITION BY scenario_id ORDER BY round(success_probability, 12) DESC, round(entropy, 12), orbit_id
    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
)
QUALIFY coalesce(entropy < min(entropy) OVER earlier - 1e-12, true)
ORDER BY label;
