import numpy as np
import pytest
from hypothesis import given, strategies
from support import protocols_of

import edp_catalog as edp
from edp_catalog import Family, InputError, Protocol, Stabilizer
from edp_catalog.algebra import packed_protocols, symplectic
from edp_catalog.algebra.family import symplectic_group_order
from edp_catalog.circuits.encoder import xz
from edp_catalog.families.protocol_space import ProtocolSpace

ANY_SIZE = protocols_of((2, 2, 1), (2, 4, 2), (2, 9, 8), (2, 20, 3), (3, 3, 2), (5, 3, 1), (13, 2, 1), (251, 3, 1))


def test_counts_of_the_paper():
    family = Family(2, 4, 2)
    assert (family.stabilizer_count, family.class_count) == (5355, 720)
    assert symplectic_group_order(2, 4) == 47_377_612_800 == 12288 * family.protocol_count


@given(strategies.sampled_from([2, 3, 5]), strategies.randoms(use_true_random=False))
def test_product_is_the_commutation_phase_of_the_matrices(p, draw):
    u, v = (tuple(draw.randrange(p) for _ in range(4)) for _ in range(2))
    phase = np.exp(2j * np.pi * symplectic.product(u, v, p) / p)
    assert np.allclose(xz(u, p) @ xz(v, p), phase * xz(v, p) @ xz(u, p))


@pytest.mark.parametrize(
    "size", [(2, 2, 1), (2, 3, 1), pytest.param((2, 3, 2), marks=pytest.mark.slow), (3, 2, 1), (5, 2, 1)]
)
@pytest.mark.long
def test_compiled_and_lazy_enumerators_list_the_same_protocols_once(size):
    family = Family(*size)
    lazy = [protocol.label for stabilizer in edp.stabilizers(family) for protocol in edp.protocols(stabilizer)]
    space = ProtocolSpace(family)
    rows = space.protocols(np.arange(len(space)))
    assert len(set(lazy)) == len(lazy) == family.protocol_count
    assert packed_protocols.labels(rows, family).to_pylist() == sorted(lazy)
    assert np.array_equal(packed_protocols.from_labels(sorted(lazy), family), rows)
    assert np.array_equal(space.numbers(rows), np.arange(len(space)))


@pytest.mark.parametrize("size", [(2, 4, 2), (2, 4, 3), (3, 3, 1), (7, 2, 1)])
def test_stabilizers_match_the_formula(size):
    found = list(edp.stabilizers(Family(*size)))
    assert len(set(found)) == len(found) == Family(*size).stabilizer_count


def test_enumerators_are_lazy():
    assert next(edp.protocols(next(edp.stabilizers(Family(3, 9, 4))))).family == Family(3, 9, 4)


@given(ANY_SIZE)
def test_label_decodes_to_its_protocol(protocol):
    assert protocol.label.startswith(f"{protocol.p}.{protocol.n}.{protocol.k}.")
    assert Protocol.from_label(protocol.label) == protocol


@given(ANY_SIZE)
def test_other_generators_and_coset_members_give_the_same_protocol(protocol):
    p, rows = protocol.p, protocol.stabilizer.rows
    mixed = [symplectic.add(row, rows[0], p) for row in rows[:0:-1]] + [symplectic.scale(rows[0], -1, p), rows[-1]]
    xs, zs = ([symplectic.add(v, rows[-1], p) for v in part] for part in (protocol.x_rows, protocol.z_rows))
    assert Protocol(Stabilizer(p, mixed), xs, zs) == protocol


@given(ANY_SIZE)
def test_printed_operators_read_back(protocol):
    texts = (protocol.stabilizer.generators, protocol.logical_x, protocol.logical_z)
    assert edp.parse_protocol(*(",".join(part) for part in texts), p=protocol.p) == protocol


def test_labels_are_permanent():
    assert edp.get_protocol("watanabe").label == "2.4.2.f00f-0553-3050"
    assert edp.get_protocol("qpa").label == edp.get_protocol("DEJMPS").label == "2.2.1.f-3-5"
    assert edp.parse_protocol("11|00", "00|12", "01|00", p=3).label == "3.2.1.24-05-09"


@pytest.mark.parametrize(
    "label", ["2.2.1.3-c", "2.2.1.3-c-c", "2.2.1.3-f-d", "2.2.1.33-c-d", "4.2.1.3-c-d", "3.2.1.ff-05-09"]
)
def test_damaged_labels_are_refused(label):
    with pytest.raises(InputError):
        Protocol.from_label(label)
