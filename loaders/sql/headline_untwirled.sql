-- The front of each search.
SELECT s.* EXCLUDE (id, noise, fidelity, proved), success_probability, output_fidelity, rate, proved, circuit
FROM untwirled_search s JOIN untwirled_result ON id = search_id
ORDER BY ALL
