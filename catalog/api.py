"""The public functions that take a protocol. They accept it in any form, and load NumPy and Numba only when called."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from edp_catalog.algebra import enumeration
from edp_catalog.algebra.protocol import Protocol, Stabilizer
from edp_catalog.device.description import Device, DeviceFile
from edp_catalog.device.hardware import PERFECT, Hardware, check_qubits
from edp_catalog.device.parameters import ReadoutErrors
from edp_catalog.device.quantities import Quantity
from edp_catalog.display.results import RowTuple
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.distillation.noise import Noise, NoiseLike
from edp_catalog.errors import InputError, check_kind, pass_on
from edp_catalog.inputs.circuits.languages import is_circuit_object
from edp_catalog.inputs.names import ProtocolLike, needs_untwirled_pairs, protocol_or_stabilizer, with_circuit_read
from edp_catalog.inputs.reading import Code
from edp_catalog.runtime.progress import Progress, silent

if TYPE_CHECKING:
    from edp_catalog.adaptive.certificate import Walked
    from edp_catalog.chain.evaluation import SchemeFigures
    from edp_catalog.circuits.circuit import Circuit
    from edp_catalog.circuits.encoder import Encoder
    from edp_catalog.distillation.correction import Accept, Syndrome
    from edp_catalog.distillation.evaluation import Evaluation, Step
    from edp_catalog.distillation.fidelity import Fidelity
    from edp_catalog.distillation.input_pairs import Fidelities, Noises
    from edp_catalog.distillation.large_codes import PairFigures
    from edp_catalog.families.class_choice import Choice
    from edp_catalog.hardware.outcome import Outcome
    from edp_catalog.inputs.states.pair_state import PairState
    from edp_catalog.link.delivery import Delivery
    from edp_catalog.link.schedule import Schedule
    from edp_catalog.plans.memory.answer import MemoryPlan
    from edp_catalog.plans.memory.runs import HashingRun
    from edp_catalog.untwirled.circuit import LabCircuit
    from edp_catalog.untwirled.evaluation import Output


def as_stabilizer(value: ProtocolLike) -> Stabilizer:
    given = protocol_or_stabilizer(value)
    return given.stabilizer if isinstance(given, Protocol) else given


def as_protocol(value: ProtocolLike, fidelity: "Fidelities | None" = None, **settings: Any) -> Protocol:
    """The protocol that a value stands for.

    A stabilizer gets the class that `choose_class` picks with these arguments.
    """
    given = protocol_or_stabilizer(value)
    return given if isinstance(given, Protocol) else choose_class(given, fidelity, **settings).protocol


def with_conditions_checked(
    value: ProtocolLike,
    fidelity: "Fidelities | None",
    noise: "Noises",
    *,
    accept: "Accept" = "zero",
    hardware: Hardware = PERFECT,
) -> ProtocolLike:
    """For a circuit that states its own noise or accept rule, check that those are what is asked about.

    Returns the circuit's protocol. Any other value is returned as it is.
    """
    code = with_circuit_read(value)
    if not (isinstance(code, Code) and code.protocol):
        return code
    from edp_catalog.circuits.stated_conditions import check_accept, check_noise

    code.stated.refuse_outcomes()
    check_noise(code.stated, code.protocol, fidelity=fidelity, noise=noise, hardware=hardware)
    check_accept(code.stated, code.protocol, synthesize, fidelity=fidelity, noise=noise, accept=accept)
    return code.protocol


def _input(fidelity: "Fidelities | None", noise: "Noises", state: object) -> tuple[Any, Any, Any]:
    """Turn the state of one pair into its fidelity and noise. A joint state of several pairs is left as it is."""
    from edp_catalog.inputs.states.pair_state import PairState, parse_state
    from edp_catalog.inputs.states.sources import is_one_pair

    if state is not None and (fidelity is not None or not isinstance(noise, str) or noise != "werner"):
        raise InputError("Give either a fidelity, with its noise, or a state.")
    if not isinstance(state, PairState) and not is_one_pair(state):
        return fidelity, noise, state
    pair = parse_state(state).with_alpha_given
    pass_on(() if pair is state else pair.notes)
    return pair.fidelity, pair.qubit_noise, None


def _joint(protocol: Protocol, state: object) -> Any:
    from edp_catalog.inputs.states.joint_state import joint_block

    return None if state is None else joint_block(protocol.family, state)


def evaluate(
    protocol: ProtocolLike,
    fidelity: "Fidelities | None" = None,
    *,
    noise: "Noises" = "werner",
    iteration: str | None = None,
    accept: "Accept" = "zero",
    state: object = None,
    rounds: int | None = None,
) -> "Evaluation":
    """The best of Π(P_j k/n)·(1 − H_r/k) over the number of rounds r, where r = 0 is hashing alone; or r = `rounds`.

    `fidelity` and `noise` may each list one value per input pair. Instead of them, `state` is that of one pair,
    as `parse_state` takes it, or a joint distribution.

    >>> result = evaluate("qpa", 0.7)
    >>> round(result.yield_, 6), result.rounds
    (0.02355, 3)
    """
    from edp_catalog.distillation import evaluation

    fidelity, noise, joint = _input(fidelity, noise, state)
    settings: dict[str, Any] = {"noise": noise, "iteration": iteration, "accept": accept}
    chosen = as_protocol(with_conditions_checked(protocol, fidelity, noise, accept=accept), fidelity, **settings)
    return evaluation.evaluate(chosen, fidelity, **settings, state=_joint(chosen, joint), rounds=rounds)


def evaluate_pairs(
    protocol: ProtocolLike, fidelity: "Fidelities | None" = None, *, noise: "Noises" = "werner", state: object = None
) -> "PairFigures":
    """One round of a qubit code of up to 64 pairs with n − k ≤ 22: its success, and the error of each output pair.

    >>> round(evaluate_pairs(["X" * 16, "Z" * 16], 0.999).success_probability, 6)
    0.984159
    """
    from edp_catalog.distillation import evaluation, large_codes

    fidelity, noise, joint = _input(fidelity, noise, state)
    given = with_conditions_checked(protocol, fidelity, noise)
    large_codes.check_size(as_stabilizer(given).family)
    chosen = as_protocol(given, fidelity, noise=noise)
    blocks = evaluation.input_blocks(chosen, fidelity, noise, _joint(chosen, joint))
    return large_codes.pair_figures(chosen, evaluation.prepared(chosen, blocks))


def evaluate_circuit(
    circuit: "Circuit | ProtocolLike",
    fidelity: "Fidelities | None" = None,
    *,
    noise: "Noises" = "werner",
    gate_error: "Fidelity" = 0,
    measurement_error: "Fidelity | None" = None,
    readout_error: ReadoutErrors | None = None,
    state: object = None,
    iteration: str | None = None,
    rounds: int = 1,
) -> "Outcome":
    """One pass of a qubit circuit on noisy hardware, exactly. A protocol gets the circuit that `synthesize` gives.

    >>> round(evaluate_circuit("double-selection", 0.9, gate_error=0.009375, measurement_error=0.01).output_fidelity, 6)
    0.948653
    """
    from edp_catalog.circuits.circuit import Circuit
    from edp_catalog.distillation.evaluation import input_blocks, iteration_of
    from edp_catalog.hardware.outcome import run_circuit

    fidelity, noise, joint = _input(fidelity, noise, state)
    device = Device.among(locals())
    pass_on(device.notes)
    hardware = device.hardware
    if isinstance(circuit, Circuit):
        protocol = circuit.protocol
    else:
        given = with_conditions_checked(circuit, fidelity, noise, hardware=hardware)
        protocol = as_protocol(given, fidelity, noise=noise, iteration=iteration)
    check_qubits(protocol.p)
    blocks = input_blocks(protocol, fidelity, noise, _joint(protocol, joint))
    protocol = synthesize(protocol).protocol if protocol.couplings is None else protocol
    return run_circuit(protocol, blocks, hardware, iteration_of(protocol, iteration), rounds)


def evaluate_schedule(
    schedule: "ProtocolLike | PathLike[str]",
    fidelity: "Fidelities | None" = None,
    *,
    noise: "Noises" = "werner",
    state: object = None,
    pair_rate: Quantity | None = None,
    t1: Quantity | None = None,
    t2: Quantity | None = None,
    latency: Quantity | None = None,
    cutoff: Quantity | None = None,
    move_error: "Fidelity | None" = None,
    gate_error: "Fidelity | None" = None,
    measurement_error: "Fidelity | None" = None,
    readout_error: ReadoutErrors | None = None,
    width: int | None = None,
    hardware: DeviceFile | None = None,
    progress: Progress = silent,
) -> "Delivery":
    """What a schedule delivers on a link, exactly.

    The schedule is text or a Path. A protocol is put in the order that gives it the highest fidelity.

    >>> steps = "make 0; make 1; gate 0z1z; measure 0x; compare"
    >>> round(evaluate_schedule(steps, 0.9, pair_rate=100, t2="500ms").rate, 3)
    43.056
    """
    from edp_catalog.link import chosen
    from edp_catalog.link.schedule_files import read_schedule
    from edp_catalog.link.schedule_text import looks_like_schedule

    fidelity, noise, joint = _input(fidelity, noise, state)
    if fidelity is None or joint is not None:
        raise InputError("On a link the raw pairs come one by one. Give a fidelity, or the state of one pair.")
    device = Device.among(locals()).for_one_schedule
    pass_on(device.notes)
    if isinstance(schedule, PathLike) or looks_like_schedule(schedule):
        steps, notes = read_schedule(schedule)  # type: ignore[arg-type]
        pass_on(notes)
        return chosen.written(steps, device).delivery(fidelity, noise, progress)
    protocol = as_protocol(
        with_conditions_checked(schedule, fidelity, noise, hardware=device.hardware), fidelity, noise=noise
    )
    check_qubits(protocol.p)
    arranged = chosen.arranged(protocol, fidelity, noise, device, progress=progress)
    pass_on(arranged.caveats)
    return arranged.delivery(fidelity, noise, progress)


def _untwirled_protocol(
    value: "ProtocolLike | PathLike[str]", states: Sequence["PairState"], iteration: str | None
) -> "LabCircuit | Schedule":
    from edp_catalog.inputs.code_files import read_circuit
    from edp_catalog.link.schedule_files import read_schedule
    from edp_catalog.link.schedule_text import looks_like_schedule
    from edp_catalog.untwirled.chosen import circuit_of, named_circuit

    if isinstance(value, str) and needs_untwirled_pairs(value):
        return named_circuit(value)
    if isinstance(value, PathLike) or looks_like_schedule(value):
        schedule, notes = read_schedule(value)  # type: ignore[arg-type]
        pass_on(notes)
        return schedule
    code = read_circuit(value, no_twirl=True) if is_circuit_object(value) else value
    if not isinstance(code, Code):
        given = protocol_or_stabilizer(code)
        code = Code(given.stabilizer, given) if isinstance(given, Protocol) else Code(given)
    circuit, notes = circuit_of(code, states, iteration)
    pass_on(notes)
    return circuit


def evaluate_untwirled(
    protocol: "ProtocolLike | PathLike[str]",
    state: object = None,
    *,
    states: Sequence[object] | None = None,
    accept_outcomes: object = None,
    rounds: int = 1,
    iteration: str | None = None,
    gate_error: "Fidelity | None" = None,
    measurement_error: "Fidelity | None" = None,
    readout_error: ReadoutErrors | None = None,
    pair_rate: Quantity | None = None,
    t1: Quantity | None = None,
    t2: Quantity | None = None,
    latency: Quantity | None = None,
    cutoff: Quantity | None = None,
    move_error: "Fidelity | None" = None,
    width: int | None = None,
    hardware: DeviceFile | None = None,
    progress: Progress = silent,
) -> "Output":
    """A protocol, circuit or schedule on pairs that are not twirled, exactly.

    `state` is that of every raw pair, as `parse_state` takes it. `states` has one for each pair instead.

    >>> result = evaluate_untwirled("epl", "single-click:alpha=0.3,dephasing=0.02")
    >>> round(result.output_fidelity, 6), round(result.twirled_value, 6)
    (0.9608, 0.81171)
    """
    from edp_catalog.algebra.outcomes import parse_outcomes
    from edp_catalog.inputs.states.pair_state import parse_state
    from edp_catalog.untwirled.chosen import choose

    device = Device.among(locals())
    if (state is None) == (states is None) or isinstance(states, str) or not isinstance(states or [], Iterable):
        raise InputError("Give either the state of every raw pair, or as `states` a list with one for each.")
    pairs = [parse_state(one).with_alpha_given for one in ([state] if states is None else states)]
    pass_on(dict.fromkeys(note for pair in pairs for note in pair.matrix_notes))
    accepted = () if accept_outcomes is None else parse_outcomes(accept_outcomes)
    own = _untwirled_protocol(protocol, pairs, iteration)
    chosen = choose(own, pairs, device, accepted=accepted, rounds=rounds, iteration=iteration, progress=progress)
    pass_on(chosen.notes)
    return chosen.evaluated()


def evaluate_chain(
    scheme: object,
    fidelity: "Fidelity | None" = None,
    *,
    segments: int | None = None,
    noise: NoiseLike | None = None,
    state: object = None,
    attempt_time: Quantity | None = None,
    attempt_success: "Fidelity | None" = None,
    distance: Quantity | None = None,
    fibre_loss: Quantity | None = None,
    efficiency: "Fidelity | None" = None,
    swap_success: "Fidelity | None" = None,
    generation: str | None = None,
    twirl: bool = False,
    key: str | None = None,
    pair_rate: Quantity | None = None,
    latency: Quantity | None = None,
    t1: Quantity | None = None,
    t2: Quantity | None = None,
    gate_error: "Fidelity | None" = None,
    measurement_error: "Fidelity | None" = None,
    readout_error: ReadoutErrors | None = None,
    width: int | None = None,
    hardware: DeviceFile | None = None,
) -> "SchemeFigures":
    """What a scheme delivers on a repeater chain. It is text, a JSON tree, a result, or the path of a file.

    >>> result = evaluate_chain("swap within 64", 0.985, attempt_time=1, attempt_success=0.01, t1=600, t2=600)
    >>> round(result.output_fidelity, 6), round(1 / result.rate, 2)
    (0.905624, 204.29)
    """
    keywords = dict(locals())
    from edp_catalog.chain.given import GivenScheme

    given = GivenScheme.of(scheme, keywords)
    figures, faults = given.recomputed()
    pass_on([*given.question.notes, *faults])
    return figures


def evaluate_strategy(strategy: object, fidelity: "Fidelity", *, noise: "NoiseLike" = "werner") -> "Walked":
    """The yield of an adaptive strategy: a tree, or the path of a file with one. No code of the searches is used.

    >>> round(evaluate_strategy({"kind": "hash"}, 0.9).yield_, 6)
    0.372508
    """
    from edp_catalog.adaptive import certificate
    from edp_catalog.inputs.decoding import about, as_path, decode, read_bytes

    pair = Noise.parse(noise).state(parse_fidelity(fidelity))
    if isinstance(strategy, dict):
        return certificate.walk(strategy.get("strategy", strategy), pair)
    with about(as_path(strategy)):
        return certificate.walk(certificate.parse(decode(read_bytes(as_path(strategy))).content), pair)


def evaluate_plan(
    plan: object,
    fidelity: "Fidelity | None" = None,
    *,
    noise: "NoiseLike | None" = None,
    gate_error: "Fidelity | None" = None,
    measurement_error: "Fidelity | None" = None,
    readout_error: ReadoutErrors | None = None,
    injection_error: "Fidelity | None" = None,
    injection_rejection: "Fidelity | None" = None,
    progress: Progress = silent,
) -> "MemoryPlan":
    """A plan, computed again with no code of the search. It is a result, its JSON, or a file's path.

    The input and each error that is not given are the plan's own.

    >>> stage = {"kind": "hashing", "n": 100, "k": 59, "batches": 100, "list_size": 470}
    >>> round(evaluate_plan({"stages": [stage]}, 0.999).raw_pairs, 3)
    1.703
    """
    from edp_catalog.plans.memory.checking import OpenedPlan

    device = Device.of(gate_error=gate_error, measurement_error=measurement_error, readout_error=readout_error)
    errors = device.values | {"injection_error": injection_error, "injection_rejection": injection_rejection}
    result = OpenedPlan.of(plan, fidelity, noise, errors).recomputed(progress)
    return replace(result, notes=(*device.notes, *result.notes))


def draw_hashing(
    plan: object,
    stage: int,
    seed: int,
    *,
    n: int | None = None,
    fidelity: "Fidelity | None" = None,
    noise: "NoiseLike | None" = None,
) -> "HashingRun":
    """One run of a plan's hashing stage, counted from 1: its gates, and its decoder."""
    from edp_catalog.plans.memory.checking import OpenedPlan

    opened = OpenedPlan.of(plan, fidelity, noise)
    pass_on(opened.notes)
    return opened.hashing_run(stage, seed, n)


def syndromes(
    protocol: ProtocolLike,
    fidelity: "Fidelities | None" = None,
    *,
    noise: "Noises" = "werner",
    accept: "Accept" = "all",
    state: object = None,
) -> RowTuple["Syndrome"]:
    """The first round's syndromes, with their probabilities and Bob's corrections."""
    from edp_catalog.distillation import evaluation

    fidelity, noise, joint = _input(fidelity, noise, state)
    protocol = with_conditions_checked(protocol, fidelity, noise, accept=accept)
    chosen = as_protocol(protocol, fidelity, noise=noise, accept=accept)
    return RowTuple(evaluation.syndromes(chosen, fidelity, noise=noise, accept=accept, state=_joint(chosen, joint)))


def run_sequence(
    protocols: Sequence[ProtocolLike], fidelity: "Fidelities", *, noise: "Noises" = "werner"
) -> RowTuple["Step"]:
    """One round of each protocol in turn, with T = {0}. A stabilizer gets the class that is best by itself."""
    from edp_catalog.distillation import evaluation

    if isinstance(protocols, str) or not isinstance(protocols, Iterable):
        raise InputError(f"{protocols!r:.70} is no sequence of protocols. Give a list such as ['qpa', 'qpa'].")
    return RowTuple(evaluation.run_sequence([as_protocol(one) for one in protocols], fidelity, noise=noise))


def choose_class(
    stabilizer: ProtocolLike,
    fidelity: "Fidelities | None" = None,
    *,
    noise: "Noises" = "werner",
    iteration: str | None = None,
    accept: "Accept" = "zero",
) -> "Choice":
    """The class with the highest yield. Ties go to the fewest gates, then the first label.

    With no fidelity it is the best for the range of all multiples of 0.05 between 1/p and 1.
    """
    from edp_catalog.families import class_choice

    return class_choice.choose_class(
        as_stabilizer(stabilizer), fidelity, noise=noise, iteration=iteration, accept=accept
    )


def protocols(stabilizer: ProtocolLike) -> Iterator[Protocol]:
    """Every encoder class of a stabilizer, once: the hyperbolic bases of C⊥/C."""
    return enumeration.protocols(as_stabilizer(stabilizer))


def encoders(stabilizer: ProtocolLike, phases: bool = True) -> Iterator["Encoder"]:
    """Every Clifford encoder of a stabilizer, once up to a global phase, lazily."""
    from edp_catalog.circuits import encoder

    return encoder.encoders(as_stabilizer(stabilizer), bool(check_kind(phases, int, "phases", "True or False")))


def synthesize(protocol: ProtocolLike) -> "Circuit":
    """A decoder of the protocol's class with as few two-qudit gates as can be found."""
    from edp_catalog.families import fewest_gates

    return fewest_gates.synthesize(as_protocol(protocol))


def _as_circuit(value: "Circuit | ProtocolLike") -> "Circuit":
    from edp_catalog.circuits.circuit import Circuit

    return value if isinstance(value, Circuit) else synthesize(value)


def to_stim(circuit: "Circuit | ProtocolLike", *, rules: Sequence[Any] = (), pairs: Sequence[Any] = ()) -> str:
    """Both parties' program, with one detector for each measured wire."""
    from edp_catalog.circuits import programs

    return programs.to_stim(_as_circuit(circuit), rules=rules, pairs=pairs)


def to_qasm(circuit: "Circuit | ProtocolLike", *, rules: Sequence[Any] = (), version: int = 2) -> str:
    """Both parties' program in OpenQASM 2 or 3."""
    from edp_catalog.circuits import programs

    return programs.to_qasm(_as_circuit(circuit), rules=rules, version=version)
