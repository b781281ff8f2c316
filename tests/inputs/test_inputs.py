import csv
import io
import json

import pytest
from pytest import approx
from support import contents

from edp_catalog import InputError, get_protocol, parse_stabilizer, read_codes
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.distillation.noise import Noise

FIVE = get_protocol("five-qubit").stabilizer
WORDS = ["ZXIXZ", "ZZXIX", "XZZXI", "IXZZX"]
BITS = [[int(c in "XY") for c in word] + [int(c in "ZY") for c in word] for word in WORDS]
NAMES = [f"{part}{i}" for part in "xz" for i in range(5)]


def table(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def brackets(rows):
    return "".join(f"   [{' '.join(map(str, row[:5]))}|{' '.join(map(str, row[5:]))}]\n" for row in rows)


CODETABLES = (
    "Construction of a [[5,1,3]] quantum code:\n[1]: [[5, 1, 3]] quantum code over GF(2^2)\n stabilizer matrix:\n"
)
FORMS = {
    "plain": "\n".join(WORDS),
    "one line": ", ".join(WORDS),
    "lower case, underscores": "\n".join(WORDS).lower().replace("i", "_"),
    "signed, redundant": "-ZX_XZ\n+ZZX_X\nXZZX_\n−_XZZX\n+X_XZZ\n",
    "sparse": "Z0X1X3Z4\nZ0 Z1 X2 X4\nX0*Z1*Z2*X3\nx1z2z3x4\n",
    "spaced": table(WORDS, " "),
    "tensor": table(WORDS, " ⊗ "),
    "letters in cells": table(WORDS),
    "numbered": "".join(f"g{i} = {word}\n" for i, word in enumerate(WORDS)),
    "title and blanks": "My favourite code, 2nd try\n\nStabilizer:\n" + "\n\n".join(WORDS) + "  # last\n",
    "vectors": "".join(f"({''.join(map(str, row[:5]))}|{''.join(map(str, row[5:]))})\n" for row in BITS),
    "codetables": CODETABLES + brackets(BITS) + "\nlast modified: 2006-04-03\n",
    "bare matrix": table(BITS),
    "matrix with header": table([NAMES, *BITS]),
    "z columns first": table([row[5:] + row[:5] for row in [NAMES, *BITS]]),
    "index column": table([["", *NAMES], *([i, *row] for i, row in enumerate(BITS))]),
    "semicolons, decimal commas": "sep=;\n"
    + table([NAMES, *([f"{bit},0" for bit in row] for row in BITS), [""] * 10], ";"),
    "tabs": table(BITS, "\t"),
    "numpy": table([[f"{bit:.18e}" for bit in row] for row in BITS], " "),
    "json list": json.dumps(WORDS),
    "json matrix": json.dumps(BITS),
    "qiskit-qec": json.dumps(
        {"7": {"isotropic_generators": WORDS, "n": 5, "k": 1, "logical_ops": ["X0X1X2X3X4", "Z0Z1Z2Z3Z4"]}}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same_however_it_is_saved(file, form):
    for encoding, end in [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\r"),
        ("utf-32", "\n"),
    ]:
        (code,) = read_codes(file(FORMS[form].replace("\n", end).encode(encoding)))
        assert code.stabilizer == FIVE


def test_eval_on_a_file_chooses_a_class_and_says_so(edp, file):
    result = edp.json("eval", "--file", file(FORMS["codetables"]), "--fidelity", "70%")
    assert (result["success_probability"], result["output_fidelity"]) == approx((0.184, 0.919130435))
    assert "6 classes" in result["class_choice"]


def test_best_class_is_chosen(edp):
    assert edp.json("eval", "--stabilizer", "XXXX,ZZZZ", "--fidelity", 0.6)["yield"] == approx(0.001251464658)
    chosen = edp.json("show", "--stabilizer", "XXXX,ZZZZ")
    assert chosen["points"][1]["yield"] == approx(0.023599187508)
    assert "too many" in edp.json("eval", "--stabilizer", "XXXXXX,ZZZZZZ", "--fidelity", 0.9)["class_choice"]


def test_qutrit_codetables_page_sets_p(file):
    (code,) = read_codes(file("[[3, 1, 2]] quantum code over GF(3^2)\n[1 1 1|0 0 0]\n[0 0 0|1 1 1]\n"))
    assert (code.stabilizer.p, code.stabilizer.generators) == (3, ("111|000", "000|111"))


def test_logicals_in_a_file(file):
    (code,) = read_codes(file("XXXX\nZZZZ\nlogical X: ZIZI, YZXI\nlogical Z:\nXXII\nXIXI\n"))
    assert code.protocol == get_protocol("watanabe")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("ZZZI\nXXII\nIIXI\n", r"Generators 1 \(ZZZI\) and 3 \(IIXI\) anticommute"),
        ("+IXX\n+ZZZ\n+ZYY\n", r"1 \(\+IXX\), 2 \(\+ZZZ\), 3 \(\+ZYY\) multiply to −I"),
        ("ZZI\n-ZZI\n", "multiply to −I"),
        ("iZZI\n", "phase i"),
        ("XXXX\nZZZ\n", r"unequal length: generator 2 \(ZZZ\)"),
        ("XX\nZZ\n", "k = 0"),
        ("ZZ\nlogical X: XI\nlogical Z: ZI\n", r"X 1 \(XI\) is outside C⊥.*ZZ"),
        ("ZZ\nlogical X: ZI\nlogical Z: IZ\n", r"Z 1 \(IZ\) and X 1 \(ZI\) commute but must anticommute"),
        ("ZZ\nlogical X: XX\n", "1 logical X and 1 logical Z"),
        ("XZZQI\nIXZZX\n", "Line 1.*no operator"),
        ("XZZXI\nsee notes\nIXZZX\n", "Line 2.*Put # before"),
        ("#NAME?\nIXZZX\n", "Line 1"),
        (table([["about 1", *BITS[0][1:]], *BITS[1:]]), "Line 1.*no whole number"),
        (table([NAMES, ["#DIV/0!", *BITS[0][1:]], *BITS[1:]]), "Line 2.*no whole number"),
        (table([NAMES, BITS[0], BITS[1][:8]]), "unequal length"),
        ("1111,0000\n0000,1111\n", "Put a bar"),
        ("12|00\n", "entry 2, but p = 2"),
        (CODETABLES + brackets(BITS[:3]), r"title says \[\[5,1\]\]"),
        ('{"0": {"isotropic_generators": ["Z0Z1"], "n": 3, "k": 1}}', "Entry 0.*k = 2"),
        ('{"0": {"isotropic_generators": ["Z0Z5"], "n": 3}}', "qubit 5"),
        ('{"stabilizer": ["ZZ"', "not valid JSON at line 1"),
        ("name,stabilizer\nfour,XXXX,ZZZZ\n", "in quotes"),
        ("name,stabilizer\nMüller,ZZ\n".encode("cp1252"), "--encoding"),
        (b"PK\x03\x04\x00\x00\x00\x00", "binary"),
        ("", "No generators"),
    ],
)
def test_bad_files_are_refused_with_the_cause(file, content, message):
    with pytest.raises(InputError, match=message):
        read_codes(file(content))


def test_unsigned_generators_are_only_vectors():
    assert parse_stabilizer("IXX,ZZZ,ZYY").k == 1


def test_a_sign_may_open_an_argument(edp):
    assert edp.json("show", "--stabilizer", "-XXXX,+ZZZZ")["stabilizer"] == ["XXXX", "ZZZZ"]


def test_large_codes_work_and_larger_ones_are_refused(edp):
    shor = "Z0Z1,Z1Z2,Z3Z4,Z4Z5,Z6Z7,Z7Z8,X0X1X2X3X4X5,X3X4X5X6X7X8"
    bits = [[j >> i & 1 for j in range(1, 16)] for i in range(4)]
    checks = [("X", row) for row in bits] + [
        ("Z", [a & b for a, b in zip(u, v, strict=True)]) for u in bits for v in bits
    ]
    reed_muller = ",".join("".join(letter if bit else "I" for bit in row) for letter, row in checks)
    for generators, n in ((shor, 9), (reed_muller, 15)):
        card = edp.json("show", "--stabilizer", generators, "--fidelity", 0.9)
        assert (card["n"], card["k"], card["distance"]) == (n, 1, 3)
        success = sum(c * 0.9 ** (n - w) * (0.1 / 3) ** w for w, c in enumerate(card["dual_weight_enumerator"]))
        assert edp.json("eval", card["label"], "--fidelity", 0.9)["success_probability"] == approx(success)


@pytest.mark.parametrize("text", ["0.7", "0,7", "70%", " 70 % ", ".7", "7e-1", "70,0%"])
def test_fidelity_spellings(text):
    assert parse_fidelity(text) == 0.7


def test_noise_goes_by_name():
    assert Noise.parse("Z=8;y=1;x=1").state(0.5) == approx([0.5, 0.4, 0.05, 0.05])
    assert Noise.parse("x=0,5,z=1,5").name == "x=1,z=3"
    assert Noise.parse("x=2,y=2,z=2").name == "werner"
    assert Noise.parse("x2z=1", 3).state(0)[2 * 3 + 1] == 1


@pytest.mark.parametrize("pairs", [["0.7,0.9"], ["70%,90%"], ["0,7;0,9"], ["0.7", "0.9"]])
def test_a_fidelity_for_each_pair(edp, pairs):
    flags = [word for text in pairs for word in ("--fidelity", text)]
    result = edp.json("eval", "2.2.1.3-c-d", *flags, "--noise", "x=1", "--noise", "z=1")
    assert (result["success_probability"], result["output_fidelity"]) == approx((0.7, 0.9))


def test_imported_protocols_serve_sql_plots_and_commands(edp, file, small):
    path = file('name,stabilizer,logical_x,logical_z\nmine,"XXXX,ZZZZ","ZIZI,YZXI","XXII,XIXI"\nrep,"ZZI,IZZ",,\n')
    assert [(row["status"], row["class_chosen"]) for row in edp.json("import", path)] == [("new", False), ("new", True)]
    (row,) = edp.json("sql", "SELECT yield FROM named_performance WHERE name = 'mine' AND fidelity = 0.7")
    assert row["yield"] == approx(edp.json("eval", "mine", "--fidelity", 0.7)["yield"]) == approx(0.023599187508)
    assert {"mine", "rep"} < {row["curve"] for row in edp.json("plot", "mine", "rep", "--no-optimum")}
    before = contents(small)
    assert {row["status"] for row in edp.json("import", path)} == {"unchanged"}
    assert contents(small) == before
    assert edp.json("verify")["ok"]


def test_import_is_all_or_nothing(edp, file, small):
    edp.text("import", file("ZZ"), "--name", "taken")
    before = contents(small)
    for last, message in [
        ("bad,XI;ZI", "anticommute"),
        ("taken,XX", "--replace"),
        ("good,XX", "two protocols"),
        ("qpa,XX", "built in"),
    ]:
        assert message in edp.refusal("import", file(f"name,stabilizer\ngood,ZZZ\n{last}\n"))
        assert contents(small) == before
    assert edp.json("import", file("XX"), "--name", "taken", "--replace")[0]["status"] == "replaced"
    assert edp.json("show", "taken")["stabilizer"] == ["XX"]


def test_numbered_entries_are_named_after_the_file(edp, file):
    path = file(
        json.dumps({str(i): {"isotropic_generators": [g], "n": 3} for i, g in enumerate(["Z0Z1", "X0X1X2"])}),
        "set.json",
    )
    assert "--entry" in edp.refusal("show", "--file", path)
    assert edp.json("show", "--file", path, "--entry", 1)["stabilizer"] == ["XXX"]
    assert [row["name"] for row in edp.json("import", path)] == ["set-0", "set-1"]


@pytest.mark.parametrize(
    "name",
    [
        "=1+1 [bold red]x[/]",
        "@a [/oops] $x^$ :smile:",
        "_ü$name a\xa0b\u200b",
        "'=x'); DROP TABLE family; --",
    ],
)
def test_names_stay_text(edp, file, small, name):
    assert name in edp.text("import", file("ZZ"), "--name", name)
    assert name in edp.text("show", name)
    assert name in edp.text("info")
    assert name in edp.text("sql", "SELECT name FROM named_protocols")
    assert name in edp.text("plot", name, "--no-optimum")
    edp.text("plot", name, "--no-optimum", "-o", "plot.svg")
    exported = edp.text("sql", "FROM named_protocols", "--format", "csv")
    assert next(csv.DictReader(io.StringIO(exported)))["name"] == ("'" + name if name.lstrip("'")[0] in "=@" else name)
    for text in (exported, edp.text("sql", "FROM named_protocols", "--format", "json")):
        assert [(row["name"], row["status"]) for row in edp.json("import", file(text))] == [(name, "unchanged")]
