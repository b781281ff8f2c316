-- The stored circuits for an input and its hardware that may reach a target alone, cheapest first. The worst of k
-- outputs has at least 1/k of their error. Only a circuit with one output can reuse its qubits.
SELECT circuit, n, n / (k * success_probability) AS raw_pairs, if(k = 1, width, n) AS least_memory
FROM circuit_performance
WHERE noise = $noise AND fidelity::DOUBLE = $fidelity AND $same_errors
    AND output_error <= k * $highest_error AND success_probability > 0 AND least_memory <= $memory
    AND k <= coalesce($k, k) AND n <= coalesce($max_pairs, n) AND width <= coalesce($width, width)
    AND two_qudit_gates <= coalesce($max_gates, two_qudit_gates)
ORDER BY raw_pairs, circuit;
