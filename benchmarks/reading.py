"""What reading a circuit adds to a command: loading the parsers, and a long program."""

from statistics import median

from measure import EDP, report, run, scratch

STIM = "SQRT_X 0 1\nCX 0 1\nM 1\n"
QASM = "OPENQASM 3;\nqubit[2] q;\n{}sx q;\ncx q[0], q[1];\nmeasure q[1];\n"


def main() -> None:
    with scratch() as db:

        def seconds(subject: object) -> float:
            command = [*EDP, "eval", subject, "--fidelity", 0.8, "--compare", "no", "--db", db]
            return median(run(*command).seconds for _ in range(7))

        by_label = seconds("2.2.1.f-3-5.0y1x")
        report("DEJMPS by its label", f"{by_label:.2f} s")
        programs = {
            "in Stim": STIM,
            "in OpenQASM": QASM.format(""),
            "in OpenQASM, after 10,000 more gates": QASM.format("rz(pi/2) q[0];\n" * 10_000),
        }
        for name, text in programs.items():
            db.with_name("circuit").write_text(text)
            took = seconds(db.with_name("circuit"))
            report(name, f"{took:.2f} s, {took / by_label:.1f}x")


if __name__ == "__main__":
    main()
