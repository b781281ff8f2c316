"""Files as people have them. Nothing that could change the code may be dropped or guessed in silence."""

import gzip
import io
import json
import pickle

import numpy as np
import pytest
import stim
from pytest import approx

from edp_catalog import InputError, get_protocol, parse_protocol, parse_stabilizer, read_codes, read_css
from edp_catalog.inputs import decoding
from edp_catalog.inputs.codes import yaml_files

REPETITION, FOUR, STEANE = parse_stabilizer("ZZI,IZZ"), parse_stabilizer("XXXX,ZZZZ"), get_protocol("steane").stabilizer
MATRIX = np.array([[0, 0, 0, 1, 1, 0], [0, 0, 0, 0, 1, 1]])
HAMMING = np.array([[j >> i & 1 for j in range(1, 8)] for i in (2, 1, 0)])
ROWS = "".join(" ".join(map(str, row)) + "\n" for row in HAMMING)


def npy(array, **settings):
    buffer = io.BytesIO()
    np.save(buffer, array, **settings)
    return buffer.getvalue()


def market(matrix, kind="integer", comment=""):
    entries = [f"{i + 1} {j + 1}" if kind == "pattern" else f"{i + 1} {j + 1} 1" for i, j in np.argwhere(matrix)]
    head = f"%%MatrixMarket matrix coordinate {kind} general\n%{comment}\n{len(matrix)} {len(matrix[0])} {len(entries)}"
    return "\n".join([head, *entries])


SAME = [
    *(
        (REPETITION, content)
        for content in [
            'checks = ["ZZI",\n          "IZZ"]\n',
            "import stim\n\nmy_code = ['ZZI',  # first\n  'IZZ',\n]\n",
            'code = S"ZZI\n         IZZ"\n',
            'julia> Stabilizer([P"ZZ_", P"_ZZ"])\n',
            "Stabilizer generators: ZZI,\nIZZ\n",
            "My code: ZZI\nIZZ\n",
            "Out[2]= {ZZI, IZZ}\n#TODO! check this\n",
            "The repetition code [[3,1,1]] (bit flips)\n1. ZZI\n2. IZZ\ndistance: 1\n",
            repr([stim.PauliString("ZZ_"), stim.PauliString("_ZZ")]),
            "PauliList(['ZZI', 'IZZ'])",
            '("ZZI", "IZZ")',
            "{ZZI, IZZ}",
            "S = <ZZI, IZZ>",
            repr(MATRIX),
            repr(MATRIX.astype(np.uint8)),
            repr(MATRIX.astype(bool)),
            repr(MATRIX.astype(float)),
            str(MATRIX),
            str(MATRIX.astype(float)),
            "[[0 0 0 1\n  1 0]\n [0 0 0 0\n  1 1]]",
            f"H = np.array({MATRIX.tolist()}, dtype=int)",
            f"GF({MATRIX.tolist()}, order=2)",
            "H = [0 0 0 1 1 0; 0 0 0 0 1 1];",
            "H = [0, 0, 0, 1, 1, 0; ...\n 0, 0, 0, 0, 1, 1]; % checks",
            "H = Bool[0 0 0 1 1 0\n 0 0 0 0 1 1]",
            "H =\n\n     0     0     0     1     1     0\n     0     0     0     0     1     1\n",
            "2×6 Matrix{Int64}:\n 0  0  0  1  1  0\n 0  0  0  0  1  1\n",
            "# Z checks\n0 0 0 1 1 0\n0 0 0 0 1 1\n",
            "Hz:\n110\n011\n",
            "z1,z2,z3\n1,1,0\n0,1,1\n",
            ",0,1,2,3,4,5\n0,0,0,0,1,1,0\n1,0,0,0,0,1,1\n",
            "generator,weight\nZZI,2\nIZZ,2\n",
            "{'stabilizers': ['ZZI', 'IZZ'], 'n': 3,}",
            '{"stabilizers": {"g1": "ZZI", "g2": "IZZ"}}',
            '{"mine": ["ZZI", "IZZ"], "year": 2005}',
            "- ZZI\n- IZZ\n",
            "* ZZI\n* IZZ\n",
            "name: three\nstabilizers:\n- [0, 0, 0, 1, 1, 0]\n- 000011\n",
            "stabilizers: [ZZI, IZZ]\np: 2\n",
            "| generator | operator |\n| --- | --- |\n| g1 | `ZZI` |\n| g2 | `IZZ` |\n",
            "| | 1 | 2 | 3 |\n|---|:-:|---|---|\n| $g_1$ | Z | Z | I |\n| $g_2$ | I | Z | Z |\n",
            "| Z | Z | I |\n|---|---|---|\n| I | Z | Z |\n",
            "| name | stabilizer |\n|---|---|\n| three | ZZI, IZZ |\n",
            "\\begin{tabular}{c|ccc}\n\\hline\n$M_1$&$Z$&$Z$&$I$ \\\\\n$M_{2}$ & $I$ & $Z$ & $Z$ \\\\\n\\end{tabular}",
            "H = \\left(\\begin{array}{ccc|ccc} 0&0&0&1&1&0 \\\\ 0&0&0&0&1&1 \\end{array}\\right)",
            "\\begin{align}\ng_1 &= Z \\otimes Z \\otimes I, \\\\\ng_2 &= I \\otimes Z \\otimes Z.\n\\end{align}",
            "Z_{0}Z_{1}\n\\sigma^z_1\\sigma^z_2\n",
            "# Z_3 is measured last\n0 0 0 1 1 0\n0 0 0 0 1 1\n",
            "[[3,1]]\nZ0 Z1\nZ1 Z2\n",
            npy(MATRIX),
            npy(np.asfortranarray(MATRIX.astype(bool))),
            npy(np.array(["ZZI", "IZZ"])),
            market(MATRIX),
            market(MATRIX, "pattern"),
            "%%MatrixMarket matrix array real general\n2 6\n" + "\n".join(map(str, MATRIX.T.ravel() * 1.0)),
            "%%MatrixMarket matrix coordinate complex general\n% Field: GF(2)\n"
            "2 3 4\n1 1 0 1\n1 2 0 1\n2 2 0 1\n2 3 0 1",
        ]
    ),
    *(
        (FOUR, content)
        for content in [
            "# Hx\n1 1 1 1\n# Hz\n1 1 1 1\n",
            "# Hx = Hz\n1 1 1 1\n",
            "Hx = Hz = np.array([[1, 1, 1, 1]])",
            "H_X = H_Z = \\begin{pmatrix}1&1&1&1\\end{pmatrix}",
            'S"XXXX ZZZZ"',
            "XXXX\n#=\nZZII\n=#\nZZZZ\n%{\nXXII\n%}\n",
            "XXXX  # and cyclic shifts\nZZZZ\n",
            "H_Z\n1,1,1,1\nH_X\n1,1,1,1\n",
            "1 1 1 1  # X check\n1 1 1 1  # Z check\n",
            "Hx = [[1,1,1,1]]\nHz = [[1,1,1,1]]\n",
            "X-type stabilizers:\nXXXX\nZ-type stabilizers:\nZZZZ\n",
            "# X checks\n1 1 1 1 0 0 0 0\n# Z checks\n0 0 0 0 1 1 1 1\n",
            "1 1 1 1 0 0 0 0\n\n0 0 0 0 1 1 1 1\n",
            "stabilizers:\n  - XXXX\n  - YYYY\n  - ZZZZ\n",
            "- XXXX\n- YYYY\n- ZZZZ\n",
            "$X^{\\otimes 4}$, $Z^{\\otimes 4}$",
            '{"Hx": [[1, 1, 1, 1]], "Hz": [[1, 1, 1, 1]]}',
            '{"checks": {"x": [[1, 1, 1, 1]], "z": [[1, 1, 1, 1]]}}',
            "name,hx,hz\nfour,1111,1111\n",
        ]
    ),
    (STEANE, f"The [[7,1,3]] code\nHx (3 x 7):\n{ROWS}\nHz (3 x 7):\n{ROWS}"),
    (STEANE, f"hx = {HAMMING!r}\nhz = {HAMMING!r}\n"),
]


@pytest.mark.parametrize(("expected", "content"), SAME, ids=range(len(SAME)))
def test_what_people_have_is_read(file, expected, content):
    data = content if isinstance(content, bytes) else content.encode()
    for saved in (data, gzip.compress(data)):
        assert [code.stabilizer for code in read_codes(file(saved))] == [expected]


@pytest.mark.parametrize(
    "content",
    [
        '{"stabilizers": ["ZZ"], "x_logicals": ["XX"], "z_logicals": ["ZI"]}',
        '{"generators": ["ZZ"], "logicals": {"Z": ["ZI"], "X": ["XX"]}}',
        '{"hz": [[1, 1]], "lx": [[1, 1]], "lz": [[1, 0]]}',
        '{"stabilizer": "ZZ", "label": "2.2.1.3-c-1"}',
        "name,stabilizer,x_logicals,z_logicals\nplain,ZZ,XX,ZI\n",
        "stabilizer,Xbar,Zbar\nZZ,XX,ZI\n",
        "ZZ\nZ_L = ZI\nX_L = XX\n",
        "ZZ\n# logical Z\nZI\n# logical X\nXX\n",
        "ZZ\nlogical operators:\nZ1: ZI\nX1: XX\n",
        "- name: plain\n  stabilizer: ZZ\n  logicalX: [XX]\n  logicalZ:\n    - ZI\n",
        "\\begin{array}{c|cc}\ng_1 & Z & Z \\\\ \\hline\n\\bar{X} & X & X \\\\\n\\overline Z & Z & I\n\\end{array}",
    ],
)
def test_logicals_under_any_name_give_their_class(edp, file, content):
    assert read_codes(file(content))[0].protocol == parse_protocol("ZZ", "XX", "ZI")
    assert edp.json("eval", "--file", file(content), "--fidelity", 0.7)["yield"] == approx(0.00550786, abs=5e-9)


@pytest.mark.parametrize(
    "title",
    [
        "[[2,1]]_3",
        "# [[2, 1, 1]]₃",
        "$[[2,1]]_{3}$",
        "A qutrit code",
        "p = 3",
        "Code over GF(3)",
        "# q: 3",
        "# over $\\mathbb{F}_3$",
        "# over \\mathbb{Z}_3",
    ],
)
def test_a_title_sets_p(edp, file, title):
    path = file(f"{title}\n[0 0|1 1]\n")
    assert edp.json("eval", "--file", path, "--fidelity", 0.7)["success_probability"] == approx(0.6259375)
    assert "p = 2 was given" in edp.refusal("show", "--file", path, "-p", 2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[[3,2]]\nZZI\nIZZ\n", r"title says \[\[3,2\]\]"),
        ("# the [[4,2,2]] code\n1 1 1 1\n", r"title says \[\[4,2\]\]"),
        ("n = 3, k = 1\nZZI\n", "title says k = 1"),
        ('{"name": "[[5,1,3]]", "stabilizer": ["ZZ"]}', "title says"),
        ("[[2,1]]_4\n00|11\n", "not prime"),
        ("The generators are ZZI and\nIZZ\n", "'ZZI' among other text"),
        ("first check 0 0 0 1 1 0 then\n0 0 0 0 1 1\n", "Line 1"),
        ("we measure Z0 Z1 and\nZ1 Z2\n", "among other text"),
        ("first: ZZI\nsecond: IZZ\n", "under 'second'"),
        ("X part:\n1 1 1 1\nZ part:\n1 1 1 1\n", "under 'Z part'"),
        ("# bit flips\n1 1 1 1\n# phase flips\n1 1 1 1\n", "could be Hx and Hz"),
        ("Hx\n1 0 0\nHz\n1 1 0\n", "halves of one matrix"),
        (ROWS, "under the headings Hx and Hz"),
        ('{"stabilizers": ["ZZI"], "extra": ["IZZ"]}', "key 'extra' holds 'IZZ'"),
        ('{"stabilizers": ["ZZI"], "more": {"ops": [[0, 0, 0, 0, 1, 1]]}}', "key 'more'"),
        ('{"stabilizers": ["ZZI"], "generators": ["IZZ"]}', "two lists"),
        ('{"stabilizers": ["XX"], "label": "2.2.1.3-c-d"}', "not those of its label"),
        ('{"stabilizers": [["ZZI", "IZZ"]]}', "no single row"),
        ("name,stabilizer,bar_ops_1st\nplain,ZZ,XX\n", "holds 'XX'"),
        ("stabilizer,partner\nZZI,XXX\n", "column 'partner'"),
        ("XXXX XXXX\nZZZZ ZZZZ\n", "Spaces could divide"),
        ("ZZI III\nIII IZZ\n", "Spaces could divide"),
        ("Hx and Hz:\n1 1 1 1\n", "says 'Hx and Hz'"),
        ("# H = [Hz | Hx]\n1 1 0 0 0 0\n", "X part and then its Z part"),
        ("# z1,z2,z3,x1,x2,x3\n1,1,0,0,0,0\n", "X part and then its Z part"),
        ('{"H": [[1, 1, 0, 0, 0, 0]], "order": "zx"}', "X part and then its Z part"),
        ("# qudit, d = 3\n1 1 0 0 0 0\n", "with -p"),
        ('{"H": [[1, 1, 0, 0]], "dimension": 3}', "with -p"),
        ('{"H": [[1, 1, 0, 0]], "metadata": {"p": 3}}', "with -p"),
        ("XZZXI  # and cyclic permutations\n", "Write them all out"),
        ("Z&Z&I \\\\\n\\caption{The $[[3,1,1]]$ code}", "title says"),
        ("g1 & X&X&X&X\\\\\n\\hat{Z}_1 & Z&Z&I&I", "logical"),
        ("ZZI\ngauge: IZZ\n", "gauge"),
        ("ZZI\n# and a logical of weight three\nXXX\n", "not clear"),
        ("S = ['ZZI']\nS = ['IZZ']\n", "two lists"),
        ("H = np.roll([0, 0, 0, 1, 1, 0], 1)\nIZZ\n", "would have to be run"),
        ("x = os.getcwd()\nIZZ\n", "Line 1"),
        (f"H = np.array({MATRIX.tolist()}).T", "follows a value"),
        ("H = [0 0; 0 0; 1 1; 1 0]'", "follows a value"),
        ("checks = ['ZZI']\nchecks.append('IZZ')\n", "Line 2"),
        ("[stim.PauliString([3, 3, 0])]", "given numbers"),
        ("array([[0, 0, ..., 1, 1],\n [0, 0, ..., 1, 0]])", "leaves out entries"),
        ("[[0 0 0 0 1 1 0 0]\n ...\n [0 0 0 0 0 0 1 1]]", "Line 2: the printout leaves out"),
        ("ZZI\n...\nIZZ\n", "left out"),
        ("checks = ['ZZI',\n", "never closed"),
        pytest.param("[" * 500_000, "nested too deeply", id="deep lists"),
        ("3×6 Matrix{Int64}:\n0 0 0 1 1 0\n", "promises 3 rows"),
        ("H =\n Columns 1 through 4\n 0 0 1 1\n", "mat2str"),
        ("Z,Z,\n,Z,Z\n", "empty cell"),
        ("X,,X\nZ,,Z\n", "empty cell"),
        ("0 0 10 1 1\n", "Line 1"),
        ("ZZI\n#CALC!\n", "Line 2"),
        ("g1 = []", "No generators"),
        (npy(np.array(["ZZI", "IZZ"]))[:-2] + b"ZZ", "damaged"),
        ("a: &x [ZZI]\nstabilizers:\n  - *x\n", "key 'a' holds 'ZZI'"),
        ("stabilizers:\nZZI\nIZZ\n---\nstabilizers:\nXXI\n", "several codes"),
        ("stabilizers:\n  - !!python/name:os.getcwd ''\n", "YAML tag"),
        ("ZZ\n" * 20_000, "10,000 rows"),
        (npy(np.array([{"a": 1}]), allow_pickle=True), "pickled"),
        (pickle.dumps(["ZZ"]), "pickle"),
        (npy(MATRIX)[:-8], "cut off"),
        (npy(MATRIX / 2), "no whole number"),
        (market(MATRIX)[:-6], "do not fit"),
        (market(MATRIX, comment=" Field: GF(2)"), "QDistRnd"),
        ("%%MatrixMarket matrix coordinate integer general\n999999 999999 0\n", "past the limit"),
        (gzip.compress(b"ZZI\nIZZ\n")[:-9], "cut off"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_could_change_the_code_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read_codes(file(content))


def test_the_size_limit_holds_after_unpacking(file, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match="Unpacked, it is larger"):
        read_codes(file(gzip.compress(b"ZZ\n" * 1000)))


@pytest.mark.parametrize("content", [ROWS, repr(HAMMING), json.dumps(HAMMING.tolist()), npy(HAMMING), market(HAMMING)])
def test_css_codes_in_two_files(edp, file, content):
    path = file(content)
    assert read_css(path, path).stabilizer == STEANE
    assert edp.json("show", "--hx", path, "--hz", path)["distance"] == 3
    assert edp.json("show", "--hz", path)["k"] == 4


def test_css_files_must_be_what_they_are_given_as(edp, file):
    assert "has rows of Hz" in edp.refusal("show", "--hx", file("Hz:\n1 1 1 1\n"))
    assert "rows of n numbers" in edp.refusal("show", "--hx", file("XXXX\n"))
    assert "unequal length" in edp.refusal("show", "--hx", file("1 1 1 1"), "--hz", file("1 1 0", "z.txt"))
    assert edp.json("show", "--hx", file("1 1 0 0"), "--hz", file("0 0 1 1", "z.txt"))["n"] == 4


@pytest.mark.parametrize(
    "command",
    [
        ["eval", "--fidelity", 0.9, "--file"],
        ["show", "--file"],
        ["circuit", "--file"],
        ["plot", "--no-optimum", "--file"],
        ["import"],
    ],
)
def test_every_command_says_how_it_read_the_file(edp, file, command):
    result = edp(*command, file("My favourite\nZZI\nIZZ\nZIZ\n"), "--format", "json")
    (line,) = [line for line in result.err.splitlines() if line.startswith("Read ")]
    assert (
        "as text, Pauli strings: n = 3, k = 1, p = 2; 1 redundant row; no logicals; skipped the title in line 1" in line
    )


def test_sparse_strings_that_never_use_qubit_0(edp, file):
    arguments = ["eval", "--file", file("X1 X2 X3 X4\nZ1 Z2 Z3 Z4\n"), "--fidelity", 0.9]
    assert "--count-from 1" in edp(*arguments).err
    assert "--count-from 1" in edp("show", "--stabilizer", "Z1Z2").err
    assert "--count-from 1" in edp.refusal(*arguments, "-n", 4)
    found = edp.json(*arguments, "--count-from", 1)
    assert (found["success_probability"], found["output_fidelity"]) == approx((0.673126, 0.974712), abs=1e-6)
    assert "names qubit 0" in edp.refusal("show", "--stabilizer", "Z0Z1", "--count-from", 1)


@pytest.mark.parametrize("flag", [["--entry", "0"], ["--encoding", "cp1252"], ["--count-from", "1"]])
@pytest.mark.parametrize("command", [["eval", "qpa", "--fidelity", 0.7], ["circuit", "qpa"], ["plot", "--no-optimum"]])
def test_flags_for_files_need_a_file(edp, command, flag):
    assert flag[0] in edp.refusal(*command, *flag)


@pytest.mark.parametrize("form", ["json", "csv"])
def test_our_own_output_reads_back(edp, file, form):
    for command in (["eval", "watanabe", "--fidelity", 0.8, "--accept", "all"], ["show", "watanabe"]):
        assert read_codes(file(edp.text(*command, "--format", form)))[0].protocol == get_protocol("watanabe")


@pytest.mark.parametrize(
    "content",
    [
        "%%MatrixMarket matrix coordinate complex general\n% Field: GF(2^2)\n1 2 2\n1 1 0 1\n1 2 1 1\n",
        "%%MatrixMarket matrix coordinate complex general\n% Field: GF(9)\n1 2 2\n1 1 0 1\n1 2 0 1\n",
        "# a linear code over GF(4)\n1 1 1 1\n",
        "# over GF(2**2)\n[0 0|1 1]\n",
        "Hx\n1 1 1 1\n# all mod 4\nHz\n1 1 1 1\n",
        '{"field": "GF(4)", "H": [[0, 0, 1, 1]]}',
        "# a quaternary code\n1 1 0 0 0 0\n",
        "# GF4\n1 1 1 1\n",
        "# over 𝔽₄\n1 1 1 1\n",
        "# [4,1,4]_4\n1 1 1 1\n",
        "A code on ququarts\n00|11\n",
    ],
)
def test_numbers_over_a_field_that_is_not_prime_are_refused(file, content):
    with pytest.raises(InputError, match="not prime"):
        read_codes(file(content))


@pytest.mark.parametrize("content", ["# from a quaternary code\nZZ\n", "An additive code over GF(4)\n00|11\n"])
def test_gf4_may_be_the_alphabet_of_a_qubit_code(file, content):
    assert read_codes(file(content))[0].stabilizer.generators == ("ZZ",)


@pytest.mark.parametrize(
    "content",
    [
        "---\nstabilizers:\n- ZZI\n---\nstabilizers:\n- IZZ\n",
        "stabilizers: ZZI\n---\ngenerators: [IZZ]\n...\n",
        "hz: [[1, 1, 0]]\n--- # the second\nhz: [[0, 1, 1]]\n---\n",
        "- ZZI\n---\n- IZZ\n",
    ],
)
def test_each_yaml_document_is_a_code(file, content):
    codes = read_codes(file(content))
    assert [(code.name, code.stabilizer.generators) for code in codes] == [("0", ("ZZI",)), ("1", ("IZZ",))]


@pytest.mark.parametrize(
    ("content", "generators"),
    [
        ('hz:\n- "110"\n- "101"\n', ("ZIZ", "IZZ")),
        ("hz:\n- 110\n- 101\n", ("ZIZ", "IZZ")),
        ("hz:\n- 11\n", ("ZZ",)),
        ("hz:\n- 1\n- 1\n", ("ZZ",)),
        ("hx: &checks\n- [1, 1, 1, 1]\nhz: *checks\n", ("XXXX", "ZZZZ")),
        ("Hx:\n1 1 1 1\n---\nHz:\n1 1 1 1\n", ("XXXX", "ZZZZ")),
        ("p: 11\nstabilizer:\n- [0, 0, 10, 10]\n", ("0 0|1 1",)),
    ],
)
def test_valid_yaml_is_read(file, content, generators):
    (code,) = read_codes(file(content))
    assert code.stabilizer.generators == generators


def test_yaml_aliases_cannot_fill_the_memory(file, monkeypatch):
    monkeypatch.setattr(yaml_files, "MAX_ENTRIES", 1000)
    levels = "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(30))
    with pytest.raises(InputError, match="aliases written out"):
        read_codes(file(f"a0: &a0\n- ZZ\n{levels}"))


def alist(matrix):
    lines = [matrix.shape[::-1], [matrix.sum(axis).max() for axis in (0, 1)], matrix.sum(0), matrix.sum(1)]
    for part, longest in zip((matrix.T, matrix), lines[1], strict=True):
        lines += [[*np.flatnonzero(line) + 1, *[0] * (longest - line.sum())] for line in part]
    return "\n".join(" ".join(map(str, line)) for line in lines)


def test_alist_files_are_the_halves_of_a_css_code(edp, file):
    path = file(alist(HAMMING))
    assert read_css(path, path).stabilizer == STEANE
    assert "--hx or --hz" in edp.refusal("show", "--file", path)
    assert "do not fit" in edp.refusal("show", "--hx", file(alist(HAMMING)[:-2]))
    assert "which they put first" in edp.refusal("show", "--hx", file(alist(HAMMING.T)))


def test_unsigned_integers_in_matrixmarket(file):
    unsigned = market(MATRIX).replace("integer", "unsigned-integer")
    assert "unsigned" in unsigned
    assert read_codes(file(unsigned))[0].stabilizer.generators == ("ZIZ", "IZZ")


def test_numbers_that_stand_for_paulis_get_advice_that_fits(edp, file):
    assert "stand for Paulis" in edp.refusal("show", "--file", file("1 1 1 1\n3 3 3 3\n"))


def test_a_comment_belongs_to_the_yaml_document_that_it_heads(file):
    documents = "--- # a qutrit code\nH: [[1, 1, 0, 0]]\n---\nH: [[0, 0, 1, 1]]\n"
    assert [code.stabilizer.p for code in read_codes(file(documents))] == [3, 2]
    assert [code.stabilizer.p for code in read_codes(file(f"# all over GF(3)\n{documents}"))] == [3, 3]
    (code,) = read_codes(file("---\nname: mine\nstabilizers: [XXXX, ZZZZ]\n...\n"))
    assert (code.name, code.stabilizer.generators) == ("mine", ("XXXX", "ZZZZ"))
