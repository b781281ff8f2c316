"""How hard the search with regrouping tries. A stake is the share of the whole yield that rests on one saved pair."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True, kw_only=True)
class Effort:
    #: Of the first stage on Werner pairs.
    block: int
    #: The shares of the most that bound blocks could gain, which are counted on in turn when a stage is chosen.
    #: Which is best depends on the input.
    trusts: tuple[float, ...]
    #: The stake from which every trust, the rival stages and wider graphs of four pairs are tried.
    wide_from: float
    #: The stake from which the whole graph of four pairs is.
    whole_from: float
    #: The share of the gain over hashing that a branch must bring to be worth its nodes.
    toll: float


#: For a question, which takes seconds.
QUICK = Effort(block=5, trusts=(0.5, 0.8), wide_from=0.05, whole_from=inf, toll=1e-6)
#: For the records, which take a minute each once the graph of six pairs is built.
THOROUGH = Effort(block=6, trusts=(0.5, 0.7, 0.8, 0.9, 1.0), wide_from=0.03, whole_from=0.3, toll=3e-7)
