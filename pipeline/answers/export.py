"""A study for other programs: a workbook, a payoff table in CSV, or a Gambit game."""

import logging
from pathlib import Path

from poolnash.models.errors import InputError
from poolnash.pipeline.answers.files import output_path, replacing
from poolnash.pipeline.answers.outcomes import results_at
from poolnash.pipeline.answers.sheets import payoff_table, study_sheets
from poolnash.pipeline.answers.tables import write_csv
from poolnash.pipeline.answers.workbook import write_workbook
from poolnash.pipeline.games.gambit_names import renamed
from poolnash.pipeline.games.nfg import nfg_text
from poolnash.pipeline.store.reading import Study


def export(study: Study, out: str, overwrite: bool = False) -> Path:
    """Write the format that the name's ending asks for."""
    target = output_path(out, *_WRITERS)

    def check_replaceable(existing: Path) -> None:
        if not overwrite:
            raise InputError(f"{existing}: already exists. Choose another name, or add --overwrite.")

    with replacing(target, check_replaceable) as draft:
        _WRITERS[target.suffix.lower()](study, draft)
    return target


def _write_nfg(study: Study, path: Path) -> None:
    study.require_grid()
    game = results_at(study).findings.game
    path.write_text(nfg_text(game, study.scenario.name), encoding="ascii")
    for old, new in renamed(game).items():
        logging.getLogger("poolnash").warning(
            "Warning: Gambit cannot read %r, so it is written as %r.", old, new
        )


def _write_payoff_table(study: Study, path: Path) -> None:
    study.require_grid()
    frame = payoff_table([results_at(point) for _, point in study.points()], study)
    # Without the byte-order mark, Excel garbles accents.
    names = [*frame.columns, *(label for dim in study.dims for label in study.profiles[dim].values)]
    with path.open("w", encoding="utf-8" if "".join(names).isascii() else "utf-8-sig", newline="") as file:
        write_csv(frame, file)


def _write_workbook(study: Study, path: Path) -> None:
    write_workbook(study_sheets(study), path)


_WRITERS = {".xlsx": _write_workbook, ".csv": _write_payoff_table, ".nfg": _write_nfg}
