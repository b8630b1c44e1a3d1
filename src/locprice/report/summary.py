"""Print a result or an evaluation: the verdict, and then the problem's own account of the plan."""

from collections.abc import Iterable
from itertools import takewhile

from locprice.model.family import Wording
from locprice.model.problem import Problem
from locprice.model.result import Evaluation, Result
from locprice.report import today
from locprice.report.answer import as_a_cost, caveats_of, why_infeasible
from locprice.report.content import Figure, Solved
from locprice.report.grids import figure_shown, grid
from locprice.report.sections import sections_of
from locprice.report.terminal import print_table, say
from locprice.report.wording import ENDINGS, amount, percent

MOST_ROWS = 60
_PLAIN = Wording()


def verdict(result: Result, wording: Wording = _PLAIN) -> str:
    """Return the answer in one sentence."""
    if result.status == "infeasible":
        reason = why_infeasible(result)
        return f"No plan is feasible. This is proved{reason and ': '}{reason}."
    if result.objective is None:
        return "No plan was found, though one may exist."
    worth = wording.worth.format(_rounded(result.objective))
    if result.status == "optimal":
        return f"{worth}, proved optimal."
    if result.bound is None:
        return f"{worth}. This method does not say how far that is from the best."
    limit = f"{wording.limit.format(_rounded(result.bound))} (gap {percent(result.gap)})."
    return f"{worth}. {as_a_cost(result, _rounded) or limit}"


def _rounded(value: float) -> str:
    """Return an amount of up to six decimals in full, and any other to seven digits or at least two decimals."""
    if abs(value) < 1 or round(value, 6) == value:
        return amount(value)
    return amount(round(value, max(2, 7 - len(f"{abs(value):.0f}"))))


def print_result(problem: Problem, result: Result) -> None:
    """Print a result's verdict, how its method ended, and its plan."""
    say(verdict(result, problem.family.wording(result)), today.change(result), style="bold")
    confirmed = " The evaluator confirmed the plan." if result.plan is not None else ""
    say(f"Method {result.method} {ENDINGS[result.stopped_by]} after {result.seconds:.2f} s.{confirmed}")
    _print_plan(problem, result)


def print_evaluation(problem: Problem, evaluation: Evaluation) -> None:
    """Print what a plan is worth and its report, or the rule that it breaks."""
    if evaluation.objective is None:
        worth = f"The plan is infeasible: {evaluation.reason}"
    else:
        worth = problem.family.wording(evaluation).worth.format(_rounded(evaluation.objective)) + "."
    say(worth, today.change(evaluation), style="bold")
    _print_plan(problem, evaluation)


def _print_plan(problem: Problem, answer: Result | Evaluation) -> None:
    """Print the brief report: its tables, and then its figures and findings."""
    if answer.plan is None:
        return
    solved = Solved(problem, answer, is_brief=True)
    sections = sections_of(solved)
    for shown in (grid(section.table, MOST_ROWS) for section in sections if section.table):
        print()
        rows = [*shown.rows, shown.total] if shown.total else shown.rows
        print_table(shown.headings, rows, text_columns=sum(takewhile(bool, shown.is_text)))
        say(shown.note and f"{shown.note} --json gives all.")
    print()
    findings = (finding for section in sections for finding in section.findings)
    say(*_figure_lines(problem.family.sections.figures(solved)), *findings, *caveats_of(solved))


def _figure_lines(figures: Iterable[Figure]) -> tuple[str, str]:
    """Return the counts as one sentence, "5 of 16 sites open; ...", and the other figures by their labels."""
    counts, others = [], []
    for figure in figures:
        if figure.whole is None:
            others.append(f"{figure.label}: {figure_shown(figure)}.")
        else:
            counts.append(f"{figure_shown(figure)} {figure.label.lower()}")
    return "; ".join(counts) + "." * bool(counts), " ".join(others)
