-- As the migrations make it, for records beside a catalog that is older or absent.
CREATE TEMP VIEW chain_performance AS
SELECT * EXCLUDE (id), proved_rounds > 0 AS proved FROM chain_result;
