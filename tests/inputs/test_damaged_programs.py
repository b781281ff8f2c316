"""A damaged program is refused, or gives what Qiskit or Stim makes of it; if they refuse it, what it gave before."""

import re
from itertools import product

import pytest
import stim
from exporters import protocol_of
from hypothesis import assume, given, settings, strategies
from pytest import approx
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Operator

from edp_catalog import InputError, evaluate, read_circuit

pytestmark = pytest.mark.long
GATES = """gate turn(t) a, b { h b; cx a, b; rz(t) b; cx a, b; }
rx(pi/2) q;
turn(-pi/2) q[0], q[1];
barrier q;
u2(0, pi) q[1]; // a Hadamard
cz q[1], q[2];
cy q[2], q[0];
s q[2];
"""
QASM2 = f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\ncreg c[1];\n{GATES}measure q[2] -> c[0];\n'
QASM3 = f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[1] c;\n{GATES}inv @ sx q[0];\nc[0] = measure q[2];\n'
BOTH = "H 0 2 4\nCX 0 1 2 3 4 5\nTICK\nS 2\nS_DAG 3\nCX 0 2 1 3\nCY 4 2 5 3\nM 2 3\nMX 4 5\n"


@strategies.composite
def damaged(draw, program):
    """With one character, word or line dropped, doubled, moved or put in another's place."""
    pieces = re.findall(draw(strategies.sampled_from([r"(?s).", r"\w+|(?s:.)", r".*\n"])), program)
    at, other = (draw(strategies.integers(0, len(pieces) - 1)) for _ in range(2))
    damage = draw(strategies.sampled_from(["drop", "double", "exchange", "replace"]))
    if damage == "exchange":
        pieces[at], pieces[other] = pieces[other], pieces[at]
    else:
        pieces[at] = {"drop": "", "double": 2 * pieces[at], "replace": pieces[other]}[damage]
    return "".join(pieces)


def by_qiskit(text, loads):
    """The measured qubits and the gates, but for those that follow a measurement. None where Qiskit refuses it."""
    try:
        circuit = loads(text)
    except Exception:
        return None
    measured, gates = [], []
    for step in circuit:
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "measure":
            measured += qubits
        elif step.name != "barrier" and not set(qubits) & set(measured):
            gates.append((step.operation, qubits))
    return measured, gates


@pytest.mark.parametrize(("program", "loads"), [(QASM2, qasm2.loads), (QASM3, qasm3.loads)], ids=["2", "3"])
@settings(max_examples=60)
@given(data=strategies.data())
def test_openqasm(program, loads, data):
    text = data.draw(damaged(program))
    try:
        protocol = read_circuit(text).protocol
    except InputError:
        return
    # We also read a gate's name in either case, and do without the lines that only name the gates and the bits.
    first, library, _, bits = program.split("\n")[:4]
    bare = text.replace(library, "").replace(bits, "").replace("H ", "h ")
    theirs = by_qiskit(text, loads) or by_qiskit(bare.replace(first, f"{first}\n{library}\n{bits}"), loads)
    if theirs is None:
        assert protocol == read_circuit(program).protocol
        return
    (measured,), gates = theirs
    # A larger register only adds pairs that nothing joins to the others.
    assume(protocol.n == 3)
    order = [*(qubit for qubit in range(3) if qubit != measured), measured]
    moved = QuantumCircuit(3)
    for gate, qubits in gates:
        moved.append(gate, list(map(order.index, qubits)))
    expected = protocol_of(Operator(moved).reverse_qargs().data)
    assert ["".join(row[qubit] for qubit in order) for row in protocol.stabilizer.generators] == [
        *expected.stabilizer.generators
    ]
    assert measured != 2 or protocol == expected


@settings(max_examples=60)
@given(damaged(BOTH))
def test_stim_for_both_parties(text):
    try:
        code = read_circuit(text)
    except InputError:
        return
    if not code.reading.format.startswith("both"):
        # With its preparation gone, it is one party's circuit on six raw pairs.
        assert "--parties 2" in code.note or not text.startswith("H 0 2 4\nCX 0 1 2 3 4 5\n"), text
        return
    # On Werner pairs it is enough to put each error on a qubit of its pair as soon as that is entangled.
    steps = [(step.name, [t.value for t in group]) for step in stim.Circuit(text) for group in step.target_groups()]
    pairs = [tuple(map(int, pair)) for pair in re.findall(r"(\d+)-(\d+)", code.note.split("; ")[1])]
    made = [next(i for i, (_, qubits) in enumerate(steps) if set(qubits) == set(pair)) for pair in pairs]
    measured = [qubits[0] for name, qubits in steps if name.startswith("M")]
    checks = "".join(
        f"DETECTOR {' '.join(f'rec[{measured.index(qubit) - len(measured)}]' for qubit in pair)}\n"
        for pair in pairs
        if pair[0] in measured
    )
    outputs = [pair for pair in pairs if pair[0] not in measured]
    readout = "".join(
        f"MPP {a}{i}*{a}{j}\nOBSERVABLE_INCLUDE({2 * k + (a == 'X')}) rec[-1]\n"
        for k, (i, j) in enumerate(outputs)
        for a in "XZ"
    )
    passed = right = 0
    for errors in product("IXYZ", repeat=len(pairs)):
        lines = [f"{name} {' '.join(map(str, qubits))}\n" for name, qubits in steps]
        for at, error, pair in zip(made, errors, pairs, strict=True):
            lines[at] += f"{error}_ERROR(1) {pair[0]}\n" if error != "I" else ""
        sampler = stim.Circuit("".join(lines) + checks + readout).compile_detector_sampler()
        fired, flipped = sampler.sample(1, separate_observables=True)
        chance = 0 if fired.any() else 0.7 ** errors.count("I") * 0.1 ** (len(errors) - errors.count("I"))
        passed, right = passed + chance, right + (0 if flipped.any() else chance)
    found = evaluate(code, 0.7)
    assert (found.success_probability, found.output_fidelity) == approx((passed, right / passed))
