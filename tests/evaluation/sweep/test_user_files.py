import pytest

from narrows.errors import InputError
from narrows.evaluation.sweep.user_files import user_files
from narrows.graph.spec.dataflow import read_graph
from narrows.params import Params


def test_the_default_graph_needs_no_file():
    assert user_files(read_graph(), Params()) == ()


def test_what_the_users_files_name_is_found_and_nothing_else(save):
    needed = {
        "eye.py": "import numpy\ndef later():\n    from tools.lens import focus",
        "tools/lens.py": "import eye, glass",
        "glass.py": "this is not Python",
        "other/wary.py": "import caution",
        "other/caution.py": "",
        "weights/layer.npy": "",
    }
    paths = [save(name, text) for name, text in needed.items()]
    for name in ("private.py", "caution.py"):
        save(name, "")
    graph = read_graph(save("graph.yml", "nodes: [{id: a, path: nodes/host.py, args: eye.py operators/wbc.py}]"))
    params = Params().updated({"nmpc": {"controller": f"{paths[3]}:Wary"}})
    assert [path.resolve() for path in user_files(graph, params, (paths[-1].parent,))] == paths


def test_missing_data_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"--data .*absent: there is no such"):
        user_files(read_graph(), Params(), (tmp_path / "absent",))
