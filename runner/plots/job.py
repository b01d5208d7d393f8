"""Draw one job's plots."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from matplotlib.figure import FigureBase

from rejlab.runner.plots import distribution, progress, style
from rejlab.runner.plots.axes import width_for
from rejlab.runner.plots.distribution import Diagnostics
from rejlab.runner.result import Result

# Each plot's function, and the part of the diagnostics that holds its panels.
_OF_DIAGNOSTICS: dict[str, tuple[Callable[[FigureBase, Diagnostics, str], None], str]] = {
    "histogram": (distribution.histogram, "draws"),
    "envelope": (distribution.envelope, "envelope"),
    "cdf": (distribution.cdf, "draws"),
    "qq": (distribution.qq, "draws"),
    "pairs": (distribution.pairs, ""),
    "hulls": (distribution.hulls, ""),
}
_OF_RESULT = {"trace": progress.trace, "tuning": progress.tuning}


def job_figure(name: str, result: Result, subject: str) -> style.Picture:
    if name in _OF_DIAGNOSTICS:
        return stacked([name], result.diagnostics, subject)
    figure = style.Picture()
    _OF_RESULT[name](figure, result, subject)
    return figure


def save_job_plots(
    names: Iterable[str], result: Result, subject: str, folder: Path, formats: Sequence[str]
) -> None:
    with style.styled():
        for name in names:
            style.save(job_figure(name, result, subject), folder / name, formats)


def stacked(names: Sequence[str], found: Diagnostics, subject: str) -> style.Picture:
    """Plots of the diagnostics, one above the other."""
    plots = [_OF_DIAGNOSTICS[name] for name in names]
    panels = max(len(found[key]) if key else 1 for _, key in plots)
    with style.styled():
        figure = style.Picture(width_for(panels), style.HEIGHT * len(plots))
        spaces = figure.subfigures(len(plots), squeeze=False)[:, 0] if names[1:] else [figure]
        for (draw, _), space in zip(plots, spaces, strict=True):
            draw(space, found, subject)
    return figure
