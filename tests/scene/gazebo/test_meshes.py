import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from narrows.errors import InputError
from narrows.scene.gazebo import geometry, solids
from narrows.support.files import meshes

trimesh = pytest.importorskip("trimesh", reason="the extra `meshes` is not installed")
pytest.importorskip("collada", reason="the extra `meshes` is not installed")

BLOCK = trimesh.creation.box(bounds=[(0, 0, 0), (2, 1, 0.5)])
NODE = "<node name='{}'>{}<instance_geometry url='#g'/></node>"


def collada(nodes=None, asset="", library="", scale=1):
    return f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"><asset>{asset}</asset>
    <library_materials><material id="m"><instance_effect url="#absent"/></material></library_materials>
    <library_geometries><geometry id="g"><mesh><source id="s">
    <float_array id="a" count="24">{" ".join(map(str, scale * BLOCK.vertices.ravel()))}</float_array>
    <technique_common><accessor source="#a" count="8" stride="3">
    <param name="X"/><param name="Y"/><param name="Z"/></accessor></technique_common></source>
    <vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
    <triangles count="12"><input semantic="VERTEX" source="#v" offset="0"/>
    <p>{" ".join(map(str, BLOCK.faces.ravel()))}</p></triangles></mesh></geometry></library_geometries>
    <library_nodes>{library}</library_nodes>
    <library_visual_scenes><visual_scene id="w">{nodes or NODE.format("n", "")}</visual_scene></library_visual_scenes>
    <scene><instance_visual_scene url="#w"/></scene></COLLADA>""".encode()


OBJ = BLOCK.export(file_type="obj")
FILES = {
    "binary.stl": BLOCK.export(file_type="stl"),
    "binary that begins with solid.STL": b"solid" + BLOCK.export(file_type="stl")[5:],
    "text.stl": BLOCK.export(file_type="stl_ascii").encode(),
    "a.obj": f"mtllib absent.mtl\nusemtl red\n{OBJ}".encode(),
    "windows.obj": OBJ.replace("\n", "\r\n").replace(" ", "\t").encode("utf-16"),
    "a.dae": collada(),
    "centimetres.DAE": collada(asset="<unit meter='0.01'/>", scale=100),
    "y up.dae": collada(asset="<up_axis>Y_UP</up_axis>"),
}


@pytest.fixture
def read_mesh(read, save, model):
    def obstacles(name, data, more=""):
        save(f"models/m/{name}", data)
        return read(model(f"<mesh><uri>model://m/{name}</uri>{more}</mesh>"))

    return obstacles


def bounds(prism):
    return pytest.approx([*prism.vertices.min(0), prism.bottom, *prism.vertices.max(0), prism.top], abs=0.002)


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_block(read_mesh, caplog, name):
    assert bounds(*read_mesh(name, FILES[name])) == [0, 0, 0, 2, 1, 0.5]
    assert ("declares another axis" in caplog.text) == (name == "y up.dae")


def test_a_scale_may_mirror(read_mesh):
    assert bounds(*read_mesh("a.obj", OBJ, "<scale>-2 1 3</scale>")) == [-4, 0, 0, 0, 1, 1.5]


def test_nodes_place_their_geometry_and_a_submesh_chooses_one(read_mesh):
    data = collada(NODE.format("near", "") + NODE.format("far", "<translate>10 0 0</translate>"), "<unit meter='0.5'/>")
    assert len(read_mesh("a.dae", data)) == 2
    assert bounds(*read_mesh("a.dae", data, "<submesh><name>far</name></submesh>")) == [5, 0, 0, 6, 0.5, 0.25]
    centred = "<submesh><name>far</name><center>true</center></submesh>"
    assert bounds(*read_mesh("a.dae", data, centred)) == [-0.5, -0.25, 0, 0.5, 0.25, 0.125]


def test_copies_of_a_mesh_are_each_at_their_own_pose(read, save, model):
    save("a.obj", OBJ)
    poses = ["0 0 0 0 0 0", f"5 0 0 0 0 {np.pi / 2}", f"0 5 1 {np.pi} 0 0"]
    found = read("".join(model("<mesh><uri>a.obj</uri></mesh>", pose) for pose in poses))
    assert [bounds(it) for it in found] == [[0, 0, 0, 2, 1, 0.5], [4, 0, 0, 5, 2, 0.5], [0, 4, 0.5, 2, 5, 1]]


BOMB = "".join(f"<node id='n{i}'>{f'''<instance_node url='#n{i - 1}'/>''' * 10 * bool(i)}</node>" for i in range(12))


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.stl", FILES["binary.stl"][:-30], "truncated"),
        ("a.stl", FILES["text.stl"][:-300], "truncated"),
        ("a.dae", collada()[:-50], "not valid XML"),
        ("a.dae", collada().replace(b"#g", b"#absent"), "damaged"),
        ("a.dae", collada(asset="<unit meter='0'/>"), "<unit> must be a positive"),
        ("a.obj", OBJ + "f 1 2 99\n", "damaged"),
        ("a.obj", "v 0 0 0\nv nan 0 0\nv 0 1 0\nf 1 2 3\n", "not finite"),
        ("a.obj", "", "has no triangles"),
        ("a.fbx", "", "only COLLADA"),
        ("a.obj", "f 1 2 3\n" * 300_001, "limit of 300,000 triangles"),
        ("a.stl", bytes(80) + (300_001).to_bytes(4, "little") + bytes(50 * 300_001), "limit of 300,000 triangles"),
        ("a.dae", collada().replace(b'count="12"', b'count="300001"'), "limit of 300,000 triangles"),
        ("a.dae", collada("<node><instance_node url='#n11'/></node>", library=BOMB), "limit of 50,000 nodes"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_bad_or_huge_mesh_is_refused_by_name(read_mesh, name, data, message):
    with pytest.raises(InputError, match=rf"{name}: .*{message}"):
        read_mesh(name, data)


@pytest.mark.parametrize(
    ("module", "limit"), [(meshes, "MAX_BYTES"), (geometry, "MAX_TRIANGLES"), (solids, "MAX_FRAGMENTS")]
)
def test_a_world_has_limits_on_its_meshes(read_mesh, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match="the limit"):
        read_mesh("a.obj", OBJ)


@pytest.mark.parametrize(("name", "module"), [("a.obj", "trimesh"), ("a.dae", "collada")])
def test_without_the_extra_a_mesh_says_what_to_install(read_mesh, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"{name}: is a mesh, .*pip install '.\[meshes\]'"):
        read_mesh(name, FILES[name])


@given(st.sampled_from(list(FILES)), st.data())
def test_a_damaged_mesh_is_read_or_refused_cleanly(read_mesh, name, data):
    at = data.draw(st.integers(0, len(FILES[name])))
    damaged = FILES[name][:at] + data.draw(st.sampled_from([b"", b"9", b"-", b"\xff", b" "])) + FILES[name][at + 1 :]
    try:
        assert all(
            np.isfinite(value).all()
            for piece in read_mesh(name, damaged)
            for value in vars(piece).values()
            if value is not None
        )
    except InputError as error:
        assert name in str(error)
