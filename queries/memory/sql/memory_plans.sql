-- The stored plans for an input and its hardware that bear on a question, cheapest first: those that reach its target
-- within its memory, and those that a search found which was asked the same and tried at least as hard.
SELECT * REPLACE (fidelity::DOUBLE AS fidelity), target_error = $target AND memory = $memory AND effort >= $effort AS asked_alike
FROM memory_plan
WHERE noise = $noise AND fidelity::DOUBLE = $fidelity AND $same_errors
    AND (asked_alike OR (pair_error <= $highest_error AND memory_used <= $memory))
ORDER BY raw_pairs NULLS LAST, pair_error, id;
