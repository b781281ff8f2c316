"""Where each figure stands in the arrays result[plane, fidelity, protocol] that the compiled evaluators fill."""

SUCCESS, OUTPUT, PAIR, ENTROPY, ROUNDS, YIELD, BEST_ACCEPT = range(7)

#: The plane of each column of the table `performance`.
PLANES = {
    "success_probability": SUCCESS,
    "output_fidelity": OUTPUT,
    "pair_fidelity": PAIR,
    "entropy": ENTROPY,
    "rounds": ROUNDS,
    "yield": YIELD,
    "best_accept_yield": BEST_ACCEPT,
}
