"""Find the best strategy of keeps and consumes on one block of raw pairs, and prove that it is the best.

Method. The state of a branch is the probability distribution of the errors that are still possible. `state_graph` lists
every state that any sequence of checks can reach, and merges states that differ only by a change of basis.
Probabilities are kept as polynomials in the fidelity, so one graph serves all fidelities. For a given fidelity, `gains`
works through the graph from the smallest states upwards and gives each state its best check (dynamic programming).
`trees` writes these choices out as a tree, and `certificate` recomputes its yield by plain code.

The result is marked as proved if the polynomials were held exactly, and the two yields agree.
"""

import threading

import numpy as np

from edp_catalog.adaptive import certificate, gains
from edp_catalog.adaptive.borrowing import TRACE_OF_A_YIELD
from edp_catalog.adaptive.frames import on_block
from edp_catalog.adaptive.search_limits import place_values
from edp_catalog.adaptive.state_graph import Graph, build_graph
from edp_catalog.adaptive.strategy import Strategy
from edp_catalog.adaptive.trees import Solution, write_tree
from edp_catalog.algebra.letters import letter_named
from edp_catalog.algebra.packed_letters import placed, weight_of
from edp_catalog.distillation.noise import Noise
from edp_catalog.runtime.compiling import plain
from edp_catalog.runtime.progress import Progress, silent

#: Where the polynomials do not fit into 64 bits, they are evaluated at these arbitrary odd numbers instead, which stand
#: for the probabilities of I, Z, X and Y. Such a fingerprint could merge two different states, so it proves nothing.
_SYMBOLS = np.array([0xD1342543DE82EF95, 0x2545F4914F6CDD1D, 0xDA942042E4DD58B5, 0x9FB21C651E98DF25], dtype=np.uint64)
#: A graph can take gigabytes. One with more classes than this is dropped when the graph of another noise is built.
_LARGE_GRAPH = 200_000
#: A result is proved only if its tree, walked again, gives the optimum of the search to within this.
_AGREEMENT = 1e-11
_graphs: dict[tuple[Noise | None, int, str], Graph] = {}
_building = threading.Lock()


def _keys(noise: Noise | None, n: int) -> np.ndarray:
    """For each error, its probability as a polynomial that is packed into one integer, or else as a fingerprint."""
    if noise is None:
        return on_block(_SYMBOLS, n)
    if places := place_values(noise, n):
        coefficients = on_block(np.array([1, *noise.weights], dtype=np.uint64), n)
        return coefficients * np.array(places, dtype=np.uint64)[weight_of(np.arange(4**n))]
    # Errors of one ratio share a symbol.
    symbols = [_SYMBOLS[1 + noise.weights.index(ratio)] if ratio else 0 for ratio in noise.weights]
    return on_block(np.array([_SYMBOLS[0], *symbols], dtype=np.uint64), n)


def _should_be_dropped(own: Noise | None, graph: Graph, new: Noise | None) -> bool:
    return len(graph) > _LARGE_GRAPH and None not in (own, new) and own != new


def graph_of(noise: Noise | None, n: int, openings: str = "", progress: Progress = silent) -> Graph:
    """The graph of states of n pairs, which is built once for all fidelities. With no noise it holds for every noise.

    `openings` gives a smaller graph by restricting how a strategy starts: the first check must be one of these letters
    on every pair, such as ZZZZ. If there are several letters and the first check is a keep, so must the second.
    """
    with _building:
        if (noise, n, openings) not in _graphs:
            for key in [key for key, graph in _graphs.items() if _should_be_dropped(key[0], graph, noise)]:
                del _graphs[key]
            strings = [sum(plain(placed)(letter_named(letter), place) for place in range(n)) for letter in openings]
            _graphs[noise, n, openings] = build_graph(n, _keys(noise, n), strings, min(2, len(openings)), progress)
        return _graphs[noise, n, openings]


def best_on_block(noise: Noise, fidelity: float, n: int, progress: Progress = silent) -> Strategy:
    """The strategy of keeps and consumes with the highest yield on a block of n pairs."""
    graph, pair = graph_of(noise, n, progress=progress), np.array(noise.state(fidelity))
    levels = gains.solve(graph, pair)
    tree = write_tree(Solution(graph, pair, levels))
    walked = certificate.walk(tree, pair.tolist()).yield_
    has_exact_keys = place_values(noise, n) is not None
    return Strategy(
        yield_=walked if abs(walked) > TRACE_OF_A_YIELD else 0.0,
        tree=tree,
        proved=has_exact_keys and abs(walked - gains.yield_of(graph, levels)) < _AGREEMENT,
    )
