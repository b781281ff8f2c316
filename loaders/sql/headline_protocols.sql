-- The best yield at each fidelity, among the families that are stored there.
SELECT p, noise, fidelity, yield, rounds, if(rounds = 0, 'hashing alone', label) AS protocol
FROM (FROM winners QUALIFY yield >= max(yield) OVER (PARTITION BY p, noise, fidelity) * (1 - 1e-9))
QUALIFY row_number() OVER (PARTITION BY p, noise, fidelity ORDER BY two_qudit_gates, label) = 1
ORDER BY p, noise <> 'werner', noise, fidelity
