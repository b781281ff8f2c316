-- The key rate of each chain.
SELECT * EXCLUDE (
           id, fidelity, verdict, scheme, key_rate, key_fraction, rate, output_fidelity, width, swaps_only_scheme,
           swaps_only_key_rate, swaps_only_rate, swaps_only_output_fidelity, proved_rounds
       ),
       fidelity, key_rate, swaps_only_key_rate, scheme
FROM chain_result
ORDER BY ALL
