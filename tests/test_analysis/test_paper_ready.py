"""One author's report: its LaTeX in two journals' classes, its figures' type, and its page in a browser."""

import re
import shutil

import matplotlib
import pandas as pd
import pytest
from matplotlib.text import Text

import analysis
from analysis._report.content.charts import CriticalDifference, HeatMap
from analysis._report.content.grid import listing
from analysis._report.render.figures import STYLE, draw
from analysis._report.render.figures.fonts import legible, missing_letters_note
from analysis._report.render.latex import latex
from tests.test_analysis.authors import MINE, Content, study
from tests.test_analysis.browser import evaluate, needs_chromium
from tests.test_analysis.latex import needs_journals, typeset_text
from tests.test_analysis.synthetic import write_records

NAME = "</script><img src=x onerror=\"document.title='run'\">&_%"
UNDRAWN = "\U0001b170"  # a letter of Nüshu, which few fonts have


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    write_records(folder / "results", study({MINE: 0.8, "fbk-de": 0.7, "cde": 0.4}, [6, 7, 9, 10, 12], 6))
    options = {"names": {MINE: "ASDE 梁", "cde": NAME}, "against": "fbk-de,cde,loicde", "accuracy": [1e-4, 1e-2]}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("analysis._report.write.missing_letters_note", lambda names: "")
        return analysis.report(folder / "results", out=folder / "one", width="column", **options).parent


@needs_journals
@pytest.mark.parametrize("journal", ["[journal]{IEEEtran}", "[3p,twocolumn]{elsarticle}"], ids=["IEEE", "Elsevier"])
def test_the_section_and_every_table_fit_two_columns(report, tmp_path, journal):
    shutil.copytree(report, tmp_path / "report")
    numbers = pd.DataFrame({"algorithm": "a", "n": range(600)} | {f"c{index}": 0.5 for index in range(40)})
    for name, columns in (("long", ["algorithm", "n"]), ("wide", list(numbers))):
        grid = listing(numbers[: 600 if name == "long" else 3], {column: (column, "") for column in columns})
        (tmp_path / f"report/tables/{name}.tex").write_text(latex(grid, name, "", name), encoding="utf-8")
    section = (report / "section.tex").read_text(encoding="utf-8")
    others = [path.stem for path in tmp_path.glob("report/tables/*.tex") if f"/{path.stem}}}" not in section]
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{journal}\usepackage{{booktabs,graphicx}}\begin{{document}}\input{{report/section}}"
        + "".join(rf"\input{{report/tables/{name}}}" for name in others)
        + r"\end{document}"
    )
    text = typeset_text(tmp_path, "paper")
    assert "ASDE [U+6881]" in text and "</script><img" in text and "599" in text and "c39" in text
    assert not re.findall(
        r"Float too large|Overfull \\vbox|multiply.defined", (tmp_path / "paper.log").read_text("latin-1")
    )


def test_a_table_takes_one_column_if_it_fits(report):
    floats = {
        path.stem: set(re.findall(r"begin{(\w*table\*?)}", path.read_text("utf-8")))
        for path in report.glob("tables/*.tex")
    }
    assert floats["study-rivals"] == {"table*"}
    narrow = Content(study({MINE: 0.5, "cde": 0.5, "sde": 0.5}, [7], 2))["comparison"]
    assert latex(narrow.grid, "", "", "").startswith("\\begin{table}\n")
    assert "longtable" not in set.union(*floats.values())


def test_labels_differ_between_suites_and_between_controls(report):
    assert r"\label{tab:cec2013-mine-py-asde:study-ranks}" in (report / "tables/study-ranks.tex").read_text("utf-8")
    assert Content(study({MINE: 1}, [(1, 2)], 1, "cec2026")).report.key == "cec2026-mine-py-asde"


@pytest.mark.parametrize(("width", "inches"), [("column", 3.45), ("page", 7.1)])
def test_crowded_figures_have_the_width_fit_a_page_and_keep_their_type(width, inches):
    names = [f"mine.py:a_long_name:size={size},adapt=false" for size in range(9)]
    charts = [
        HeatMap(pd.DataFrame(0.5, names, range(1, 21))),
        CriticalDifference(pd.Series(range(1, 10), names), [names[:4]], 20, names[:1]),
    ]
    with matplotlib.rc_context(STYLE):
        for figure in (figure for chart in charts for figure in draw(chart, width)):
            figure.draw_without_rendering()
            assert figure.get_figwidth() == inches and figure.get_figheight() < 7
            assert min(text.get_fontsize() for text in figure.findobj(Text)) >= 8
            drawn = figure.get_tightbbox()
            assert drawn.x0 >= 0 and drawn.x1 <= inches


def test_a_letter_is_drawn_by_another_font_or_else_as_its_code_with_a_hint():
    script_a = "\U0001d49c"  # Of matplotlib's fonts, STIX has it and DejaVu Sans does not.
    with matplotlib.rc_context(STYLE):
        [figure] = draw(HeatMap(pd.DataFrame(0.5, [script_a], [1])))
        assert len(figure.axes[0].get_yticklabels()[0].get_fontfamily()) == 2
    assert not missing_letters_note([script_a, "é"])
    if legible(UNDRAWN) == UNDRAWN:
        pytest.skip("a font for Nüshu is installed")
    assert legible(f"a{UNDRAWN}") == "a[U+1B170]" and "--name" in missing_letters_note([UNDRAWN])


HELPERS = """
    const seen = (selector, root = document) =>
        [...root.querySelectorAll(selector)].filter(each => each.checkVisibility());
    const rows = id => seen(`#${id} tr`).map(row => seen("th, td", row).map(cell => cell.textContent));
    const curves = () => [...new Set(seen("#study-curves [data-algorithm]")
        .filter(each => getComputedStyle(each).display !== "none").map(each => each.dataset.algorithm))];
    const levels = () => seen("details[data-accuracy]").map(each => each.id);
"""


@pytest.fixture(scope="module")
def clicked(report, tmp_path_factory):
    script = """
        const state = () =>
            ({ table: rows("study-comparison"), ranks: rows("study-ranks"), curves: curves(), levels: levels() });
        const steps = { start: state() }, buttons = seen("#study-comparison th button");
        const click = (step, target) => { target.click(); steps[step] = state(); };
        click("sorted", buttons[2]);
        click("reversed", buttons[2]);
        click("by problem", buttons[0]);
        click("hidden", seen("#controls input")[2]);
        click("shown", seen("#controls input")[2]);
        const select = document.querySelector("#accuracy");
        select.value = "1e-2";
        select.dispatchEvent(new Event("change", { bubbles: true }));
        return { ...steps, switched: { levels: levels(), table: rows("study-pr-1e-2") }, title: document.title };
    """
    return evaluate((report / "index.html").read_text("utf-8"), HELPERS + script, tmp_path_factory.mktemp("browser"))


@needs_chromium
def test_a_click_sorts_by_number_and_leaves_the_footer(clicked):
    start = clicked["start"]["table"]
    falling = sorted(start[2:7], key=lambda row: -float(row[3].split()[0]))
    assert falling != start[2:7]
    assert clicked["sorted"]["table"] == [*start[:2], *falling, *start[7:]]
    assert [row[3] for row in clicked["reversed"]["table"][2:7]] == [row[3] for row in reversed(falling)]
    assert clicked["by problem"]["table"] == start and [row[0] for row in start[2:7]] == ["6", "7", "9", "10", "12"]


@needs_chromium
def test_hiding_takes_an_algorithm_from_tables_and_curves_and_changes_nothing_else(clicked):
    start, hidden = clicked["start"], clicked["hidden"]
    assert start["curves"] and set(start["curves"]) - set(hidden["curves"]) == {NAME}
    assert hidden["table"][0] == ["Problem", "ASDE 梁", "fbk-de‡", "loicde†"]
    assert hidden["table"][2:7] == [row[:5] + row[7:] for row in start["table"][2:7]]
    assert hidden["table"][7:] == [row[:3] + row[4:] for row in start["table"][7:]]
    assert hidden["ranks"] == [row for row in start["ranks"] if row[0] != f"{NAME}‡"] != start["ranks"]
    assert clicked["shown"] == start and clicked["title"] == "Niching report: ASDE 梁"


@needs_chromium
def test_the_accuracy_is_switched(clicked, report):
    before, after = clicked["start"]["levels"], clicked["switched"]["levels"]
    assert {"study-comparison", "study-curves", "study-friedman"} <= set(before) and len(before) == len(after)
    assert all(name.endswith("-1e-2") for name in after) and not any(name.endswith("-1e-2") for name in before)
    values = pd.read_csv(report / "tables/study-pr-1e-2.csv").query("label == @MINE")["pr"]
    assert [row[1] for row in clicked["switched"]["table"][2:7]] == [f"{value:.3f}" for value in values]


@needs_chromium
def test_without_its_script_the_page_shows_everything_and_no_control(report, tmp_path, clicked):
    page = re.sub(r"<script>.*</script>", "", (report / "index.html").read_text("utf-8"), flags=re.DOTALL)
    script = (
        'return { table: rows("study-comparison"), levels: levels(), controls: seen("input, select, button").length };'
    )
    state = evaluate(page, HELPERS + script, tmp_path)
    assert state["table"] == clicked["start"]["table"] and state["controls"] == 0
    assert set(state["levels"]) == {*clicked["start"]["levels"], *clicked["switched"]["levels"]}
    assert not re.search(r"https?://", page)
