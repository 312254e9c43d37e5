"""Tests the installed package. Each test runs in an empty folder of its own."""

import math
import pickle
import subprocess
import sysconfig
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import simref

STUDY = Path(__file__).parents[2] / "examples" / "sick-sicker.model"

ECHO = """enum Answer { NA, None, True, nan, inf }
type T {
    watched int n; watched float x; watched bool b; watched Answer mean;
    void T(int i, float f, bool t, Answer a) { n = i; x = f; b = t; mean = a; }
    void iterate(int t) {}
}"""

COHORT = """import "parts/ages.model";
extern float risk(int age);
float factor = 1.0;
bool treated = false;
type Person {
    watched float cost = 0.0, years = 0.0;
    bool alive = true;
    void iterate(int t) {
        float p = factor * risk(first_age + t);
        if (treated) p = p / 2.0;
        if (alive && 0.0 ... 1.0 < p) alive = false;
        if (alive) { ++years; if (treated) cost = cost + 100.0; }
    }
}
create 200 of Person();"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return name


def test_the_wheel_installs_the_command():
    command = Path(sysconfig.get_path("scripts"), "simref")
    assert subprocess.run([command, "eval", "-e", "1 + 2"], capture_output=True).stdout == b"3\n"


def test_a_data_frame_comes_back_with_its_types_and_every_digit():
    floats = [0.1 + 0.2, 5e-324, 1.7976931348623157e308, 1.234, 1e22]
    ints = [2**63 - 1, -(2**63), 2**53 + 1, 0, 7]
    names = ["NA", "None", "True", "nan", "inf"]
    table = pd.DataFrame({"i": ints, "f": floats, "t": [True, False, True, True, False], "a": names})
    rows = simref.eval(write("echo.model", ECHO), create_from={"T": table})
    assert [str(dtype) for dtype in rows[["n", "x", "b"]].dtypes] == ["int64", "float64", "bool"]
    assert (list(rows.n), list(rows.x), list(rows.b), list(rows["mean"])) == (
        ints,
        floats,
        list(table.t),
        names,
    )


def test_random_floats_survive_both_ways():
    floats = np.random.default_rng(1).normal(size=2000) * 10.0 ** np.arange(-200, 200, 0.2)
    table = pd.DataFrame({"i": 0, "f": floats, "t": True, "a": "NA"})
    assert np.array_equal(simref.eval(write("echo.model", ECHO), create_from={"T": table}).x, floats)


def test_a_column_that_some_types_lack_keeps_its_ints():
    model = """type A { watched int n = 9007199254740993; void iterate(int t) {} }
        type B { watched bool b = true; void iterate(int t) {} } create 1 of A(); create 1 of B();"""
    rows = simref.eval(write("two.model", model))
    assert (rows.n[0], rows.b[1], rows.n.isna()[1]) == (9007199254740993, True, True)
    assert list(simref.eval("two.model", format="csv").value) == [9007199254740993, True]


def test_keywords_become_flags():
    model = "float a = 0.0; bool on = false; type T { watched float x = a; void iterate(int t) {} }"
    write("-m.model", model)
    points = simref.sweep(
        "-m.model", n=3, from_=2, create="1 of T()", vary={"a": (-1e-7, 1e-7, 1e-7)}, seed=2**64 - 1,
        set={"on": np.array([False, True])}, replicates=1, format="runs", strict=False, plot=None,
    )  # fmt: skip
    assert list(points.value) == [-1e-7, -1e-7, 0.0, 0.0, 1e-7, 1e-7]
    assert list(points.on) == [False, True] * 3 and points.seed[0] == 2**64 - 1


def test_the_published_figures_of_the_sick_sicker_model():
    def means(treated):
        rows = simref.odds(STUDY, n=30, from_=30, means=True, set={"treated": treated})
        return rows.set_index("variable")["mean"]

    usual, treated = means(False), means(True)
    assert (round(usual.cost), round(usual.qalys, 3)) == (75_976, 15.839)
    assert (round(treated.cost), round(treated.qalys, 3)) == (141_623, 16.400)
    assert round((treated.cost - usual.cost) / (treated.qalys - usual.qalys)) == 116_901


def test_a_failure_has_its_diagnostic_and_the_rows_before_it():
    model = "type T { watched int x = 0; void iterate(int t) { x = 6 / (3 - t); } } create 1 of T();"
    with pytest.raises(simref.StuckError, match=r"6 / 0 divides by zero[\s\S]*stuck.model:1:55") as stuck:
        simref.eval(write("stuck.model", model), n=5)
    assert (stuck.value.status, list(stuck.value.results.x)) == (3, [3, 6])
    assert pickle.loads(pickle.dumps(stuck.value)).diagnostic == stuck.value.diagnostic
    with pytest.raises(simref.RejectedError, match="unknown-setting"):
        simref.odds("stuck.model", set={"y": 1})
    with pytest.raises(simref.UsageError, match="--replicates"):
        simref.sweep("stuck.model", replicate=3)
    with pytest.raises(ValueError, match="finite"):
        simref.eval("stuck.model", set={"y": math.nan})
    with pytest.warns(simref.SimrefWarning, match="implicit-conversion"):
        simref.eval(write("warns.model", "float f = 1;" + model))


def cohort(**flags):
    write("models/cohort.model", COHORT)
    write("models/parts/ages.model", 'import "../../first.model";')
    write("first.model", "int first_age = 59;")
    life = pd.Series(np.linspace(0.02, 0.2, 10), index=pd.RangeIndex(60, 70, name="age"), name="risk")
    write("draws.csv", "factor\n0.5\n1.0\n1.5\n2.0\n2.5\n")
    study = {"n": 10, "last": True, "table": {"risk": life}, "set_from": "draws.csv", "replicates": 4}
    study |= {"set": {"treated": [True, False]}, "baseline": {"treated": False}, "ratio": "cost/years"}
    return simref.sweep("models/cohort.model", **study | flags)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
@pytest.mark.parametrize("flags", [{}, {"baseline": None}, {"ratio": None, "state": True}])
def test_an_executor_gives_the_same_result(pool, flags):
    with pool(2) as executor:
        for parts in (None, 3):
            assert_frame_equal(
                cohort(executor=executor, parts=parts, **flags), cohort(**flags), check_exact=True
            )


def test_an_executor_gives_the_same_failure():
    with pytest.raises(simref.StuckError, match="age = 70") as alone:
        cohort(
            n=11, table="risk=" + write("risk.csv", "age,risk\n" + "".join(f"6{k},0.1\n" for k in range(10)))
        )
    with ThreadPoolExecutor(2) as executor, pytest.raises(simref.StuckError) as spread:
        cohort(n=11, table="risk=risk.csv", executor=executor)
    assert spread.value.diagnostic == alone.value.diagnostic


class WithoutTheFiles:
    """An executor that deletes the model and its tables before it passes a task on."""

    def __init__(self, executor):
        self.executor = executor

    def submit(self, *task):
        for path in [*Path().rglob("*.model"), *Path().rglob("*.csv")]:
            path.unlink()
        return self.executor.submit(*task)


def test_a_dask_cluster_needs_none_of_the_files(tmp_path_factory):
    expected = cohort()
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(local_directory=tmp_path_factory.mktemp("dask"), **settings) as cluster,
        Client(cluster) as client,
    ):
        assert_frame_equal(
            cohort(executor=WithoutTheFiles(client.get_executor())), expected, check_exact=True
        )
