"""A worked derivation that a reader can follow and check."""

from __future__ import annotations

import base64
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from symrel.errors import InputError, SymrelError, UnsupportedError, quietly
from symrel.formats.decoding import PathLike
from symrel.formats.quantities import read_quantities
from symrel.formats.sources import as_model
from symrel.lifetimes.custom import Generic
from symrel.lifetimes.laws import Exponential
from symrel.methods import two_units
from symrel.methods.assembly import Assembly, plan_of
from symrel.output import plots, results
from symrel.output.chains import leading_blocks
from symrel.output.checks import Checker, with_example_values
from symrel.output.describe import law_inline
from symrel.output.documents.document import (
    Block,
    Equation,
    Figure,
    Heading,
    Inline,
    Math,
    Paragraph,
    as_decimal,
    as_name,
    separated,
)
from symrel.output.documents.files import check_writable, write_file
from symrel.output.documents.render_latex import standalone, to_latex
from symrel.output.documents.render_text import to_markdown, to_text
from symrel.output.method import method_blocks
from symrel.output.structures import minimal_sets
from symrel.quantities.evaluation import Evaluation
from symrel.quantities.model import Model
from symrel.quantities.quantity import TIME, Quantity
from symrel.systems.system import with_laws
from symrel.threads import cached_property
from symrel.typeset.arrange import Verbatim
from symrel.typeset.escape import for_markdown
from symrel.typeset.layout import ONE_COLUMN

_SAMPLES = 200_000
_IN_SERVICE = ("availability", "unavailability", "mean_up_time", "mean_down_time")
_PATIENCE = 300  # seconds for LaTeX


class Report:
    """See `report`."""

    def __init__(self, model: Model) -> None:
        self._model, self._evaluation = model, Evaluation(model)
        self.title = model.title or "Reliability of a system"

    def _quantities(self, *texts: str) -> list[Quantity]:
        return read_quantities(texts, self._model.symbols)

    def _results(self, *texts: str) -> list[Block]:
        found = (
            results.derive(self._evaluation, quantity, None, required=False)
            for quantity in self._quantities(*texts)
        )
        return [block for result in map(self._readable, found) for block in result.blocks()]

    def _readable(self, result: results.Result) -> results.Result:
        """Written out for particular laws, the integrals for several spares fill pages and say no more."""
        life = self._model.system.distribution
        is_general = life.makeup.unspecified or life.makeup.sizes or two_units.applies(plan_of(life))
        if (
            life.is_nested
            and not is_general
            and isinstance(result.formula, sympy.Expr)
            and result.formula.has(sympy.Integral)
        ):
            return replace(
                result, formula=None, note="it has no closed form, and follows from the integral form"
            )
        return result

    @cached_property
    def _residual_lives(self) -> list[str]:
        """The mean residual life, and the observations that tell more in this model."""
        system = self._model.system
        if system.distribution.makeup.sizes:
            one_spare = [spare.count for spare in system.spares] == [1] and system.policy == "system_failure"
            return ["mrl", *["mrl(t, given=spare_unused)", "mrl(t, given=all_working)"] * one_spare]
        if system.distribution.is_tree or system.distribution.makeup.at_start:
            return ["mrl"]
        if plan_of(system.distribution).needs_chain or system.distribution.is_chain or system.switch_life:
            return ["mrl"]
        if len(system.life) == 1:
            states = system.distribution.main_unit.states if system.copula is None else 1
            one_cold = (
                len(system.spares) == 1 and system.spares[0].standby.is_cold and system.spares[0].switch != 0
            )
            late = ["mrl(t, given=on_spare)", "mrl(t, given=spare_outlasts_t)"] * one_cold
            return ["mrl", *(f"mrl(t, state={j})" for j in range(min(states, 4), 0, -1) if states > 1), *late]
        one_spare = len(system.spares) == 1 and system.policy == "system_failure" and len(system.life) <= 8
        return ["mrl", *(["mrl(t, given=spare_unused)", "mrl(t, given=all_working)"] if one_spare else [])]

    @cached_property
    def _blocks(self) -> list[Block]:
        system = self._model.system
        bare = ["bare."] * bool(system.spares) + [""]
        blocks = results.model_blocks(system)
        blocks.append(
            Paragraph(
                [
                    Math("T", "T"),
                    " is the system's life",
                    [", and ", Math("T_0", "T_0"), " its life without spares"] * bool(system.spares),
                    ".",
                ]
            )
        )
        system.distribution.require_formulas()
        if system.structure.family is None and len(system.life) > 1:
            blocks += [Heading("Structure"), *minimal_sets(system.structure, 40)]
            blocks += [
                Paragraph(
                    "For identical independent components, the signature gives the chance that "
                    "each failure in turn is fatal:"
                )
            ]
            blocks += [Equation(Math("signature", r"\mathbf{p}"), system.structure.signature())]
        blocks += method_blocks(system)
        if not system.distribution.makeup.unspecified or system.distribution.makeup.sizes:
            closed = self._results(
                *(f"{prefix}sf" for prefix in bare), *["laplace"] * system.distribution.has_cycles
            )
            blocks += [
                Heading("Survival function"),
                *closed,
                *results.conditions_blocks(
                    system,
                    results.conditions_of(
                        system,
                        [results.derive(self._evaluation, self._quantities("sf")[0], None, required=False)]
                        if system.distribution.makeup.symbols
                        else [],
                    ),
                ),
            ]
            blocks += [
                Heading("Mean time to failure"),
                Paragraph("It is the integral of the survival function over all times."),
            ]
            blocks += self._results(*(f"{prefix}mean" for prefix in bare))
            blocks += [
                Heading("Mean residual life"),
                Paragraph(
                    "It is the mean of the life that is left, given that the system works "
                    "and what else is known."
                ),
            ]
            blocks += self._results(*self._residual_lives)
        else:
            blocks.append(Heading("Mean time to failure and mean residual life"))
            x = sympy.Symbol("x", positive=True)
            survival = Verbatim("P(T > x)")
            blocks += [Equation(Math("mean", "E(T)"), sympy.Integral(survival, (x, 0, sympy.oo)))]
            blocks += [
                Equation(
                    Math("mrl(t)", "m(t)"),
                    sympy.Integral(survival, (x, TIME, sympy.oo)) / Verbatim("P(T > t)"),
                )
            ]
        if system.distribution.is_repaired:
            words = (
                "These are the long-run shares of time up and down, and the mean lengths of a spell of each."
            )
            blocks += [Heading("Availability"), Paragraph(words), *self._results(*_IN_SERVICE)]
        if isinstance(life := system.distribution, Assembly) and life.is_chain and not life.is_tree:
            blocks += leading_blocks(life)
        if {"planned", "failure"} <= self._model.costs.keys():
            quantities = [
                "cost_rate",
                *(
                    ["optimum.age", "optimum.cost_rate"]
                    * (not self._evaluation.missing(self._quantities("optimum.age")[0]))
                ),
            ]
            blocks += [Heading("Age replacement"), *self._results(*quantities)]
        with quietly():
            return blocks + self._numbers(bare)

    def _numbers(self, bare: list[str]) -> list[Block]:
        """The figure and the check. They need numbers, so what has none gets an example."""
        examples: dict[Any, Any] = {}
        general = with_laws(
            self._model.general,
            lambda _, law: (
                examples.setdefault(law, Exponential(scale=len(examples) + 1))
                if isinstance(law, Generic)
                else law
            ),
        )
        model = replace(self._model, general=general)
        numeric = with_example_values(model)
        values: list[list[Inline]] = [
            [as_name(name), " = ", as_decimal(value)]
            for name, value in numeric.values.items()
            if name not in model.values
        ]
        laws: list[list[Inline]] = [
            [law_inline(law), " = ", law_inline(example)] for law, example in examples.items()
        ]
        blocks: list[Block] = [Heading("Figure and numeric check")]
        blocks += (
            [Paragraph(["As an example, take ", separated(laws + values), "."])] if laws or values else []
        )
        try:
            plots.horizon(numeric)
        except SymrelError as error:
            blocks.append(Paragraph(f"There is no figure: {error}."))
        else:
            curves = self._quantities(*plots.default_curves(model))
            caption = "The survival function" + " with and without spares" * bool(general.spares) + "."
            blocks.append(Figure(lambda ax: plots.draw(ax, numeric, curves, "t", None), caption))
        checked = self._quantities(
            *(f"{prefix}{name}" for prefix in bare for name in ("sf", "mean")),
            *self._residual_lives,
            *_IN_SERVICE[1:3] * numeric.system.distribution.is_repaired,
        )
        return blocks + Checker(Evaluation(model), checked, _SAMPLES, 1).blocks()

    def __repr__(self) -> str:
        return to_text([Heading(self.title), *self._blocks]).rstrip()

    def latex_body(self, width: float) -> str:
        return to_latex(self._blocks, width)

    def _markdown(self, image: Callable[[Figure], str]) -> str:
        return f"# {for_markdown(self.title)}\n\n" + to_markdown(self._blocks, image)

    def _repr_markdown_(self) -> str:
        return self._markdown(
            lambda x: "data:image/png;base64," + base64.b64encode(plots.picture(x.draw, "png", 100)).decode()
        )

    def _write(self, target: Path) -> None:
        """As .tex or .md, with each figure in a file beside it."""
        kind = "pdf" if target.suffix.lower() == ".tex" else "png"

        def image(figure: Figure) -> str:
            name = f"{re.sub('[^A-Za-z0-9-]', '-', target.stem)}-{figure.name}.{kind}"
            write_file(target.with_name(name), plots.picture(figure.draw, kind))
            return name

        is_latex = kind == "pdf"
        write_file(
            target,
            standalone(to_latex(self._blocks, ONE_COLUMN, image), self.title)
            if is_latex
            else self._markdown(image),
        )

    def _compiled(self, latex: str) -> bytes:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            self._write(folder / "report.tex")
            command = [latex, "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode", "report.tex"]
            for _ in range(2):  # the second run aligns long tables
                try:
                    done = subprocess.run(
                        command,
                        cwd=folder,
                        stdin=subprocess.DEVNULL,
                        capture_output=True,
                        timeout=_PATIENCE,
                        check=False,
                    )
                except (OSError, subprocess.TimeoutExpired) as error:
                    raise UnsupportedError(
                        f"LaTeX could not be run ({error}); write a .tex file instead"
                    ) from None
                if done.returncode:
                    cause = re.search(r"^! (.*)", done.stdout.decode(errors="replace"), re.MULTILINE)
                    raise UnsupportedError(
                        f"LaTeX failed ({cause[1] if cause else 'no message'}); write a .tex file instead"
                    )
            return (folder / "report.pdf").read_bytes()

    def save(self, path: PathLike) -> None:
        """Write the report as .tex, .md or .pdf. The first two get their figure in a file beside them."""
        target = Path(path)
        suffix = target.suffix.lower()
        if suffix not in (".tex", ".md", ".pdf"):
            raise InputError(f"cannot write {target}: a report's name ends in .tex, .md or .pdf")
        check_writable(target)
        if suffix == ".pdf":
            if (latex := shutil.which("pdflatex")) is None:
                raise UnsupportedError(
                    "a PDF needs LaTeX, but pdflatex was not found; install TeX Live, or write a .tex file"
                )
            return write_file(target, self._compiled(latex))
        return self._write(target)


def report(model: Any) -> Report:
    """A worked derivation for a `System` or a model file. It displays in Jupyter, and has ``save(path)``.

    It gives the assumptions, the minimal sets and the signature, the decomposition or the steps of
    the recursion, the integral and the closed form, the MTTF and MRL, a figure and a numeric check.
    """
    return Report(as_model(model))
