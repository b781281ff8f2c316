import json

import pytest
from exporters import KEPT, OPTIONAL, from_qiskit, from_stim, protocol_of

from edp_catalog import read_circuit


def check(exports, seeds):
    programs = [one for seed in range(seeds) for one in exports(seed)]
    assert programs
    for text, unitary in programs:
        assert read_circuit(text).protocol == protocol_of(unitary), text


@pytest.mark.parametrize("exports", [from_qiskit, from_stim])
def test_exports_give_the_protocol_of_their_unitary(exports):
    check(exports, seeds=2)


@pytest.mark.parametrize("kept", json.loads(KEPT.read_text()), ids=lambda kept: kept["from"])
def test_kept_exports_of_other_programs(kept):
    assert read_circuit(kept["program"]).protocol.label == kept["label"]


@pytest.mark.slow
@pytest.mark.parametrize("package", OPTIONAL)
def test_fresh_exports_of_other_programs(package):
    pytest.importorskip(package, reason='needs pip install ".[exporters]"')
    check(OPTIONAL[package], seeds=20)
