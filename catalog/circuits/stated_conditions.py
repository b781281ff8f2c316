"""Refuse a circuit whose file states another noise or accept rule than the one that the user asks about."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import isclose

from edp_catalog.algebra.letters import letter_named
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.circuits.circuit import Circuit
from edp_catalog.circuits.programs import acceptances
from edp_catalog.device.hardware import Hardware
from edp_catalog.distillation.correction import ALL, BEST, ZERO, Accept, parse_accept
from edp_catalog.distillation.evaluation import prepared, syndromes
from edp_catalog.distillation.input_pairs import Fidelities, Noises, independent_pairs
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.inputs.reading import Said, Stated

#: The relative tolerance for a stated probability, since Stim prints six digits.
_DIGITS = 2e-5


def _same(first: float, second: float) -> bool:
    return isclose(first, second, rel_tol=_DIGITS, abs_tol=1e-15)


def _noise_name(state: Sequence[float]) -> str:
    """The noise of a state as --noise takes it, in small whole ratios if some fit."""
    largest = max(state[1:])
    if largest == 0:
        return "werner"
    chances = {name: state[letter_named(name)] for name in "xyz"}
    ratios = {name: Fraction(chance / largest).limit_denominator(100) for name, chance in chances.items()}
    if all(isclose(ratios[name], chance / largest, rel_tol=_DIGITS / 4) for name, chance in chances.items()):
        return Noise.parse(",".join(f"{name}={ratio}" for name, ratio in ratios.items())).name
    return ",".join(f"{name}={chance:.9g}" for name, chance in chances.items())


def _flags(stated: Stated) -> str:
    """The flags of `edp eval` that ask about the noise which the file states."""
    flags = []
    if stated.pairs:
        for flag, values in (
            ("--fidelity", [f"{1 - sum(state[1:]):.15g}" for state in stated.pairs.value]),
            ("--noise", [_noise_name(state) for state in stated.pairs.value]),
        ):
            flags += [f"{flag} {value}" for value in (values if len(set(values)) > 1 else values[:1])]
    for flag, said in (("--gate-error", stated.gate_error), ("--measurement-error", stated.measurement_error)):
        if said:
            flags.append(f"{flag} {said.value:.9g}")
    return " ".join(flags)


def check_noise(
    stated: Stated,
    protocol: Protocol,
    *,
    fidelity: Fidelities | None,
    noise: Noises,
    hardware: Hardware,
) -> None:
    """Refuse a file whose noise instructions differ from the noise that is asked about."""
    differing: list[Said] = []
    if stated.pairs:
        asked = [] if fidelity is None else prepared(protocol, independent_pairs(protocol.family, fidelity, noise))
        errors = [
            (a, b)
            for one, own in zip(asked, stated.pairs.value, strict=False)
            for a, b in zip(one[1:], own[1:], strict=True)
        ]
        if not (errors and all(_same(a, b) for a, b in errors)):
            differing.append(stated.pairs)
    for said, error in (
        (stated.gate_error, hardware.gate_error),
        (stated.measurement_error, hardware.measurement_error),
    ):
        if said and not _same(said.value, error):
            differing.append(said)
    if differing:
        raise InputError(
            f"{differing[0].place}: the circuit has noise of its own, and it is not what was asked about. Its noise is "
            f"that of `edp eval` with {_flags(stated)}. For any other question, remove the noise from the circuit."
        )
    if stated.unlike_gate and hardware.gate_error:
        raise InputError(
            f"{stated.unlike_gate}: the other party does not run this gate at the same point. With perfect gates that "
            "changes nothing, but gate errors are modelled only where both run the same gates in the same order."
        )


def check_accept(
    stated: Stated,
    protocol: Protocol,
    synthesize: Callable[[Protocol], Circuit],
    *,
    fidelity: Fidelities | None,
    noise: Noises,
    accept: Accept,
) -> None:
    """Refuse a file whose table of accepted outcomes and corrections differs from what `accept` gives."""
    if stated.accepted is None:
        return
    table, fitting = dict(stated.accepted.value), None
    if fidelity is not None:
        circuit = synthesize(protocol)

        def rules(one: Accept) -> dict[str, tuple[str, str]]:
            rows = acceptances(circuit, syndromes(protocol, fidelity, noise=noise, accept=one))
            return {rule.syndrome: (rule.difference, rule.correction) for rule in rows}

        def fits(one: Accept) -> bool:
            if parse_accept(one, protocol.family) == ZERO:
                return len(table) == 1 and not "".join(*table.items()).strip("0I| ")
            return dict(rules(one).values()) == table

        if fits(accept):
            return
        listed = ",".join(syndrome for syndrome, (difference, _) in rules(ALL).items() if difference in table)
        fitting = next((one for one in (ALL, listed, BEST) if one and fits(one)), None)
    fix = "Only `edp eval` evaluates that, with the input and the --accept that the file was written for."
    if fitting:
        fix = f"To evaluate that, give `edp eval` --accept {fitting}."
    raise InputError(f"{stated.accepted.place}: the circuit accepts and corrects by a table of its own. {fix}")
