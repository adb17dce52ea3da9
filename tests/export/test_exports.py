import csv
import io

import numpy as np
import pytest
import skrf

from filterdesigner.errors import InputError
from filterdesigner.export import tables
from filterdesigner.export.touchstone import design_comments, write_touchstone
from filterdesigner.network.response import Response
from filterdesigner.problem.simulation import Simulation
from tests.support import iris_project


@pytest.mark.parametrize(("ports", "z0"), [(1, 50), (2, 75), (2, [1, 10]), (5, 400 + 3j)])
def test_touchstone_reads_back_unchanged(tmp_path, ports, z0):
    rng, problem = np.random.default_rng(0), iris_project(tmp_path).project.problem
    s = rng.random((3, ports, ports)) + 1j * rng.random((3, ports, ports))
    response, path = Response.of([1e9, 2e9, 2.000000001e9], s, z0), tmp_path / f"a.s{ports}p"
    write_touchstone(path, response, design_comments(problem, problem.nominal))
    network = skrf.Network()
    network.read_touchstone(path)
    assert (network.f == response.frequencies_hz).all()
    assert np.allclose(network.s, s, atol=1e-12)
    assert np.allclose(network.z0, response.z0)
    with pytest.raises(InputError, match=f"must end in .s{ports}p"):
        write_touchstone(tmp_path / "a.s9p", response, design_comments(problem, problem.nominal))


def test_a_users_text_is_never_a_formula(tmp_path):
    extra = {"name": "X", "unit": "=cmd|'/c calc'!A1", "min": -2, "max": 2}
    problem = (
        iris_project(tmp_path)
        .with_values({("variables",): [extra], ("simulator",): {"kind": "python", "file": "a.py"}})
        .project.problem
    )
    failed = Simulation(1, (-1.5,), None, error="\t@SUM(A1),\nsecond line")
    assert tables.dimensions_table(problem, failed).splitlines()[1] == "X,-1.5,'=cmd|'/c calc'!A1"
    (row,) = csv.DictReader(io.StringIO(tables.history_table(problem, [failed])))
    assert (row["error"], row["cost"]) == ("'@SUM(A1), second line", "")
