"""edp verify."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from edp_catalog.cli import access
from edp_catalog.cli.output import emit
from edp_catalog.cli.progress_bar import progress_bar
from edp_catalog.cli.report import Report
from edp_catalog.phrases import counted, share_text
from edp_catalog.queries import Catalog
from edp_catalog.queries.verifying import Verification
from edp_catalog.storage import record_files
from edp_catalog.storage.catalog_file import UnbuiltCatalog
from edp_catalog.verification.checking import AUTO, IN_RECORDS, Problem


def _verdict(report: Report, found: Verification, records_alone: bool) -> None:
    if found.problems:
        in_records = [problem.where.startswith(IN_RECORDS) for problem in found.problems]
        subject = "The records are" if all(in_records) else "The catalog is"
        report.text(f"{subject} damaged: {counted(len(found.problems), 'problem')}.", style="bold red")
        report.text(*(f"{problem.kind}: {problem.where}: {problem.detail}" for problem in found.problems))
        if not all(in_records):
            report.text("Build or fetch the catalog again, into a new file.")
        if any(in_records):
            report.text(f"For sound records, install edp-catalog again. They were read from {record_files.folder()}")
        return
    subject = "The records are" if records_alone else "The catalog is"
    is_whole = found.checked_records == found.records if records_alone else found.recomputed_rows == found.rows
    verdict = f"{subject} sound." if is_whole else f"{subject} sound as far as this sample shows."
    report.text(verdict, style="bold green")
    card = {}
    if not records_alone:
        card["families"] = f"{found.families}, checked for counts, duplicates, orphans, bases, orbits and views"
    whose = " of the records that were checked" if records_alone and not is_whole else ""
    card["recomputed"] = f"{share_text(found.recomputed_rows, found.rows, 'performance row')}{whose}"
    if found.proofs:
        card["searched again"] = share_text(found.searched_again, found.proofs, "proved result")
    if found.records:
        card["records"] = f"the hashes of all {found.records:,}, and the figures of {found.checked_records:,}"
        if not records_alone:
            card["records"] += "; `edp verify --records` recomputes all"
    report.card(card, wrap=True)
    if not is_whole or found.searched_again < found.proofs:
        report.text("--all does the rest.", style="dim")


def verify(options: Namespace) -> int:
    from edp_catalog.migrations import altered_objects

    settings: dict[str, Any] = {
        "sample": None if options.all else AUTO if options.sample is None else options.sample,
        "seed": options.seed,
    }

    def check(catalog: Catalog) -> Verification:
        found = catalog.verify(**settings)
        altered = [Problem("schema", name, "is missing or was changed") for name in altered_objects(catalog.path)]
        return replace(found, problems=[*altered, *found.problems])

    if options.records:
        with progress_bar() as progress:
            found = Catalog(options.db, progress=progress).verify(**settings, records=True)
    else:
        try:
            found = access.read(options, check)
        except UnbuiltCatalog as error:
            raise UnbuiltCatalog(f"{error} `edp verify --records` needs none.") from None
    summary = {"ok": not found.problems, **vars(found)}
    emit(options, summary, found.problems or None, lambda report: _verdict(report, found, options.records))
    return int(bool(found.problems))
