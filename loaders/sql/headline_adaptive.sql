-- The highest yield for each input.
SELECT noise, fidelity, max(yield) AS yield FROM adaptive_result GROUP BY ALL ORDER BY ALL
