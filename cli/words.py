"""How reports write numbers and recurring phrases."""


def number(value: float | None, digits: int = 6) -> str:
    """To significant digits, since yields span many orders of magnitude."""
    return "-" if value is None else "0" if value == 0 else f"{value:#.{digits}g}"


def fidelity_text(value: float) -> str:
    return f"{value:.3f}" if round(value, 3) == value else repr(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def noise_text(noise: str) -> str:
    return "Werner input" if noise == "werner" else f"noise {noise}"


def gates_text(count: int | None, proved: bool) -> str:
    return f"{count} per party ({'proved fewest' if proved else 'heuristic; fewer may do'})"
