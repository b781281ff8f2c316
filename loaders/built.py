"""What a build reports of each thing that it stored."""

from dataclasses import dataclass

from edp_catalog.distillation.iteration import NONE


@dataclass(frozen=True)
class Built:
    p: int
    n: int | None
    k: int | None
    #: For a collection it is its name, n is the size of its members, and they are counted as protocols.
    coverage: str
    noise: str
    iteration: str
    stabilizers: int
    protocols: int
    orbits: int
    #: Grid points that this build computed; the others were stored already.
    new_fidelities: int

    @classmethod
    def collection(cls, kind: str, *, n: int | None, k: int | None, noise: str, count: int, new: int) -> "Built":
        """Of circuits, adaptive strategies, plans within a memory or schedules on a link."""
        return cls(
            p=2,
            n=n,
            k=k,
            coverage=kind,
            noise=noise,
            iteration=NONE,
            stabilizers=0,
            protocols=count,
            orbits=0,
            new_fidelities=new,
        )
