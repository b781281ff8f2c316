"""Questions about the cheapest plan that reaches a target within a given number of qubits."""
