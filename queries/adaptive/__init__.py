"""Questions about adaptive strategies, which choose each check from the outcomes so far."""
