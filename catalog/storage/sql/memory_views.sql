-- As the migrations make them, for records beside a catalog that is older or absent.
CREATE TEMP VIEW plans AS
SELECT * EXCLUDE (id) FROM memory_plan
QUALIFY row_number() OVER (
    PARTITION BY noise, fidelity, target_error, memory, gate_error, measurement_error, injection_error, injection_rejection
    ORDER BY raw_pairs NULLS LAST, pair_error, effort DESC
) = 1;

CREATE TEMP VIEW memory_plans AS
SELECT noise, fidelity, target_error, memory, raw_pairs, exact, plan, memory_used, pair_error, effort FROM plans
WHERE gate_error = 0 AND measurement_error = 0 AND injection_error = 0 AND injection_rejection = 0;
