-- As the migrations make it, for records beside a catalog that is older or absent.
CREATE TEMP VIEW memory_plans AS
SELECT * EXCLUDE (id) FROM memory_plan
QUALIFY row_number() OVER (
    PARTITION BY noise, fidelity, target_error, memory ORDER BY raw_pairs NULLS LAST, pair_error, effort DESC
) = 1;
