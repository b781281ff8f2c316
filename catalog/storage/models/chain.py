"""The table of the best schemes for repeater chains."""

from sqlalchemy import BigInteger, Boolean, Double, Integer, String
from sqlalchemy.orm import Mapped

from edp_catalog.kinds import CHAIN
from edp_catalog.storage.models import Base, SearchInput, add_device_columns, column


class ChainResult(SearchInput, Base):
    __tablename__ = "chain_result"
    __mapper_args__ = {"primary_key": ("id",)}

    id: Mapped[int] = column(BigInteger, "A hash of the question")
    segments: Mapped[int] = column(Integer, "Segments of the chain, which is one more than its repeaters")
    generation: Mapped[str] = column(String, "Whether the inputs of a distillation are made in sequence or in parallel")
    twirl: Mapped[bool] = column(Boolean, "Whether the output of every step is turned into a Werner pair")
    objective: Mapped[str] = column(String, "What was maximised: key, rate or fidelity")
    key: Mapped[str] = column(String, "The protocol whose key is counted: bb84 or six-state")
    min_fidelity: Mapped[float] = column(Double, "Least output fidelity that was asked for, or 0")
    min_rate: Mapped[float] = column(Double, "Least output pairs a second that were asked for, or 0")
    max_width: Mapped[int | None] = column(Integer, "Most qubits of one node that were allowed; null for any number")
    max_pairs: Mapped[int] = column(Integer, "Most inputs of one distillation that were allowed")
    no_cutoffs: Mapped[bool] = column(Boolean, "Whether cut-offs were ruled out")
    effort: Mapped[int] = column(Integer, "Effort of the search that found it")
    seed: Mapped[int] = column(Integer, "Seed of that search")
    verdict: Mapped[str] = column(
        String, "distil, do not distil, no key, or infeasible if the scheme only comes closest to the constraints"
    )
    scheme: Mapped[str] = column(String, "The best scheme that was found, as --scheme takes it")
    key_rate: Mapped[float] = column(Double, "Secret bits a second")
    key_fraction: Mapped[float] = column(Double, "Secret bits for each output pair")
    rate: Mapped[float] = column(Double, "Output pairs a second, with all restarts")
    output_fidelity: Mapped[float] = column(Double, "Fidelity of the mean pair between the end nodes")
    width: Mapped[int] = column(Integer, "Most qubits that one node holds at once")
    swaps_only_scheme: Mapped[str] = column(String, "The best scheme that was found that does not distil")
    swaps_only_key_rate: Mapped[float] = column(Double, "Its secret bits a second")
    swaps_only_rate: Mapped[float] = column(Double, "Its output pairs a second")
    swaps_only_output_fidelity: Mapped[float] = column(Double, "Its output fidelity")
    proved_rounds: Mapped[int] = column(
        Integer, "No simple scheme with up to this many rounds does better; 0 if nothing is proved"
    )


add_device_columns(ChainResult, CHAIN, may_be_unstated=True)
