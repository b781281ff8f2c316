"""What users write: schedules, times and hardware files."""

from math import inf

import pytest
from hypothesis import given, strategies
from pytest import approx
from schedules import random_schedule

from edp_catalog import InputError
from edp_catalog.device.description import Device
from edp_catalog.device.link import Link
from edp_catalog.link.schedule_files import read_schedule
from edp_catalog.link.schedule_text import parse_schedule

TWO_ROUNDS = (
    "make 0; make 1; gate 0z1z; measure 0x; compare; make 2; make 3; gate 2z3z; measure 2x; compare; gate 1z3x; "
    "measure 1x; compare"
)


@given(strategies.integers(0, 10**6))
def test_a_schedule_reads_back_as_its_text(seed):
    assert str(parse_schedule(random_schedule(seed))) == random_schedule(seed)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_may_have_a_step_to_a_line_and_comments(file, encoding):
    text = "# two rounds; of DEJMPS\r\n" + TWO_ROUNDS.upper().replace("; ", "  # a step\r\n") + ";\r\n"
    assert str(read_schedule(file(text.encode(encoding)))[0]) == TWO_ROUNDS


@pytest.mark.parametrize(
    ("text", "restarts", "qubits"),
    [
        (TWO_ROUNDS, [0, 5, 0], (0, 1, 0, 2)),
        # The first outcome is compared only with the second, so a failure loses both.
        (TWO_ROUNDS.replace("compare; ", "", 1), [0, 0], (0, 1, 0, 2)),
        ("make 0; store 0x; make 1; store 0x; make 2; gate 1z2z; measure 1x; compare", [2], (0, 1, 2)),
        ("make 0; make 1; make 2; gate 0z1z; gate 1z2z; measure 2x; compare", [0], (0, 1, 2)),
    ],
)
def test_where_failures_go_back_to(text, restarts, qubits):
    schedule = parse_schedule(text)
    assert ([one.restart for one in schedule.comparisons], schedule.qubits) == (restarts, qubits)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "begins with `make 0`"),
        ("make 1; compare", "this one is 0"),
        ("make 0; make 1; gate 0z1z; measure 0x", "cut off"),
        ("make 0; gate 0z1z; compare", "Pair 1 is not made yet"),
        ("make 0; gate 0z0x; compare", "two different pairs"),
        ("make 0; make 1; measure 1x; gate 0z1z; compare", "Pair 1 is already measured"),
        ("make 0; make 1; gate 0z1z; make 2; measure 0x; compare", "Step 5, `measure 0x`: A pair is measured straight"),
        ("make 0; make 1; store 0x; compare", "An axis can change only"),
        ("make 0; measure 0x; compare", "no output"),
        ("make 0; make 1; cnot 0 1; compare", "Step 3, 'cnot 0 1', is no step"),
        ("; ".join(f"make {i}" for i in range(11)), "hold 10 pairs"),
        ("make 0" + "; compare" * 300, "can have 300 steps"),
    ],
)
def test_what_is_no_schedule_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_schedule(text)


@pytest.mark.parametrize(
    ("flags", "link"),
    [
        ({"pair_rate": "2.5kHz", "t2": "300 ms"}, Link(pair_rate=2500, t1=inf, t2=0.3)),
        ({"pair_rate": "20/s", "t1": "1,5"}, Link(pair_rate=20, t1=1.5, t2=3)),
        ({"pair_rate": 1, "t1": "inf", "t2": "2min", "latency": "50µs"}, Link(pair_rate=1, t2=120, latency=5e-5)),
    ],
)
def test_units_and_defaults(flags, link):
    assert Device.of(**flags).link == link


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"t1": 1, "t2": 2.001}, "t2 = 2.001 s is more than twice t1 = 1 s"),
        ({"t1": 1, "t2": "inf"}, "more than twice t1"),
        ({"t2": 0}, "--t2 = 0 would be"),
        ({"t1": "-3ms"}, "--t1 = -3ms is negative"),
        ({"t1": "nan"}, "--t1 = 'nan' has no meaning"),
        ({"t2": "3 parsecs"}, "--t2 = '3 parsecs' has no meaning"),
        ({"latency": "inf"}, "--latency = 'inf' has no meaning"),
        ({"latency": "1e-300"}, "is outside"),
        ({"pair_rate": "1,000"}, "thousands or decimals"),
        ({"pair_rate": 0}, "no pair ever arrives"),
        ({"pair_rate": None, "t2": 1}, "Give --pair-rate"),
    ],
)
def test_a_figure_with_no_meaning_is_refused_by_name(flags, cause):
    with pytest.raises(InputError, match=cause):
        _ = Device.of(**{"pair_rate": 100} | flags).link


def test_flags_override_the_nodes_and_those_the_top(file):
    lab = file('pair-rate = 100\nt1 = 4\ngate_error = "1%"\nwidth = 3\n[bob]\nt2 = "2s"\ngate-error = 0.02', "lab.toml")
    device = Device.of(lab)
    assert (device.link, device.width) == (Link(pair_rate=100, t1=4, t2=approx(3.2)), 3)
    assert "nodes differ" in device.notes[0] and 0.015 < device.hardware.gate_error < 0.0151
    flagged = Device.of(lab, t2=1, gate_error=0, pair_rate=5)
    assert (flagged.link, flagged.hardware.gate_error, flagged.notes) == (Link(pair_rate=5, t1=4, t2=1), 0, ())


def test_a_node_that_was_forgotten_gets_a_note(file):
    assert "Bob's memory is taken as perfect" in Device.of(file("[alice]\nt2 = 1")).notes[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("pair-rat = 100", "lab.toml: Unknown key 'pair-rat'. Did you mean pair-rate?"),
        ("[alice]\nT2 = 1", r"Unknown key 'T2' in \[alice\]. Did you mean t2?"),
        ("[carol]\nt2 = 1", "Unknown key 'carol'"),
        ("[bob]\nlatency = 1", "latency is shared by both nodes"),
        ("alice = 1", "alice must be a table"),
        ("t1 = 1\n[bob]\nt2 = 3", "Bob's t2 = 3 s is more than twice t1"),
        ("[bob]\nt2 = true", r"\[bob\] t2 = 'True' has no meaning"),
        ("[bob]\ngate-error = 0.99", r"\[bob\] gate-error: The gate error 0.99"),
        ("width = 2.5", "width must be a whole number"),
        ("latency = 2ms", "It is not TOML"),
        ("qdevice_cfg:\n  T1: 4e9\n", "docs/reference/link.md: NetSquid's times, for one, are in nanoseconds"),
        ("pair-rate = 1\npair_rate = 2", "given twice"),
        ("# nothing yet", "describes nothing"),
    ],
)
def test_a_fault_of_a_hardware_file_is_named(file, content, cause):
    with pytest.raises(InputError, match=cause):
        Device.of(file(content, "lab.toml"))
