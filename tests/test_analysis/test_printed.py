"""A paper's table as people and spreadsheets save it."""

import pytest

from analysis._compare.printed_file import read_printed
from niching import InputError
from niching._problems.registry import OWN, traits_of

LONG = "algorithm,problem,accuracy,pr,sr\nANDE,6,1e-4,1,1\nANDE,7,1e-4,0.937,0.25\nPR-DE,7,1e-4,0.5,0\n"
VALUES = {("ANDE", 6): (1, 1), ("ANDE", 7): (0.937, 0.25), ("PR-DE", 7): (0.5, 0)}
SAME = {
    "semicolons": "sep=;\r\nAlgorithm;Problem;Accuracy;PR;SR\r\nANDE;F6;1,00E-04;1,000;1\r\n;f07;0,0001;0,937;0,25\r\n"
    "PR-DE;7,0;10^-4;,5;0\r\n;;;;\r\n",
    "title": 'Table 3: "results", of 51 runs\n\n' + LONG + "Total,20,3e-4,2.4,1.25\n\nSource: a paper\n",
    "index and notes": ",algorithm,problem,accuracy,pr,sr,std,venue\n0,ANDE,6,0.0001,1.0,1.0,0,x\n"
    "1,ａｎｄｅ.,7,0.0001,0.937,0.25,0.1,x\n2,PR-DE,7,0.0001,0.5,0.0,0,y\n",
    "percent signs": "method\tfunction\tε\tpeak ratio\tsuccess rate\nANDE\t6\t1E-04\t100%\t100 %\n"
    "ANDE\t7\t1E-04\t93,7%\t25%\nPR-DE\t7\t1E-04\t50%\t0%\n",
    "percent headings": "algorithm,problem,accuracy,PR (%),SR\nANDE,6,1e-4,100,100\nANDE,7,1e-4,93.7,25\n"
    "PR-DE,7,1e-4,50,0",
    "wide": "Results at ε = 1.0E-04\nproblem,ANDE PR,ANDE SR,PR-DE_pr,PR-DE (SR)\nF6,1,1,–,n/a\nF7,0.937,0.25,0.5,0\n",
    "two headings": "accuracy 1e-4;;;;\nFunc.;ANDE;;PR-DE;\n;PR;SR;PR;SR\n"
    "F6;1,000;1,000;;\nF7;0,937 (+);0,25;0,5±0,1 ≈;0\n"
    "Mean;0,97;0,6;0,5;0\n+/≈/−;;;1/0/0;\n",
    "keys below": ",,ANDE,,PR-DE,\nproblem,accuracy,PR,SR,PR,SR\n6,1e-4,1,1\n7,1e-4,0.937,0.25,0.5,0\n",
    "transposed": "algorithm,accuracy,metric,F6,F7,Mean\n"
    "ANDE,1e-4,PR,1,0.937,0.9\n,,SR,1,0.25,0.6\nPR-DE,,PR,,0.5,0.5\n"
    ",,SR,,0,0\n",
}


def read(tmp_path, text, suite="cec2013", problems=range(1, 21), accuracy=None, encoding="utf-8"):
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return read_printed([tmp_path / "table.csv"], traits_of(suite), problems, accuracy).values


def by_cell(values):
    return {(row.algorithm, row.problem): (row.pr, row.sr) for row in values.itertuples()}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_values(tmp_path, form):
    values = read(tmp_path, SAME[form])
    assert by_cell(values) == VALUES and set(values["accuracy"]) == {1e-4}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_encoding_gives_the_same_values(tmp_path, encoding):
    assert by_cell(read(tmp_path, f"Résultats\n{LONG}", encoding=encoding)) == VALUES


def test_accuracies_come_from_blocks_from_headings_or_from_the_only_chosen_one(tmp_path):
    blocks = read(tmp_path, "ε = 1e-3\nproblem,A\n7,0.9\nε = 1e-5\nproblem,A\n7,0.8\n")
    headings = read(tmp_path, "algorithm,problem,1e-3,PR at 0.00001\nA,7,0.9,0.8\n")
    for values in (blocks, headings):
        assert values[["algorithm", "accuracy", "pr"]].values.tolist() == [["A", 1e-3, 0.9], ["A", 1e-5, 0.8]]
    assert read(tmp_path, "problem,A\n7,0.9\n", accuracy=1e-2)["accuracy"].tolist() == [1e-2]


def test_other_suites_have_dimensions_scores_and_names(tmp_path):
    values = read(tmp_path, "problem,A score\nF3 (10D),0.5\n", "cec2026")
    assert values[["problem", "dimension", "score"]].values.tolist() == [[3, 10, 0.5]] * 5
    assert read(tmp_path, "problem,A\nMean,0.5\n", OWN, ["Mean"], 1e-4)["problem"].tolist() == ["Mean"]
    with pytest.raises(InputError, match="which dimension"):
        read(tmp_path, LONG, "cec2026")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found no table"),
        ("problem,ANDE\n7,0.9\n", "line 2: nothing says at which accuracy"),
        ("problem,accuracy,pr\n7,1e-4,0.9\n", "nothing says whose"),
        ("algorithm,problem,accuracy,sr\nA,7,1e-4,1\n", "no peak ratios"),
        (LONG + "ANDE,7,1e-4,0.9,0.25\n", "two values of pr on problem 7.*line 3.*line 5"),
        (LONG + "ANDE,8,1e-4,0,9,0\n", "line 5: it has more cells.*decimal commas"),
        (LONG + "ANDE,8,1e-4,85,0\n", "line 5: '85' is above 1"),
        (LONG + "ANDE,8,1e-4,120%,0\n", "'120%' is not between"),
        (LONG + "ANDE,8,1e-4,-0.1,0\n", "'-0.1' is not between"),
        (LONG + "ANDE,8,1e-4,O.9,0\n", "line 5: 'O.9' under 'pr' is not a number"),
        (LONG + "ANDE,F21,1e-4,1,1\n", "'F21' is no problem of CEC'2013"),
        (LONG + "ANDE,8,1e-6,1,1\n", "the accuracy '1e-6' is none of"),
        ("problem,function,A\n1,1,1\n", "two columns could hold the problem"),
    ],
)
def test_an_ambiguous_file_gets_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
