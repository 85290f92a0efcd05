import numpy as np
import pytest
import shapely

from narrows.graph.launch.in_process import run_in_process
from narrows.messages import FREE, OCCUPIED, Grid
from narrows.params import Params
from narrows.runs.definition import Run
from narrows.scene import load_scene
from narrows.support.paths import GRAPH_ROOT
from narrows.testing import Harness

pytest.importorskip("open3d", exc_type=ImportError)

RESOLUTION, CELLS = 0.025, 160
ROOM = shapely.box(-0.6, -0.3, 0.8, 0.4).exterior
CORNER = shapely.LineString([(-0.5, 0.3), (0.5, 0.3), (0.5, -0.8)])
POSTS = shapely.MultiPoint([(0.7, 0.1), (0, 0.6), (-0.9, -0.7)]).buffer(0.2).boundary
WALL = shapely.LineString([(-1, 0.51), (1, 0.51)])


def grid_of(surface, seed=0, noise=0.001):
    """The map of a robot at the origin that has seen a surface from all sides."""
    points = shapely.get_coordinates(shapely.segmentize(surface, 0.005))
    points += np.random.default_rng(seed).normal(0, noise, points.shape)
    origin = np.full(2, -CELLS * RESOLUTION / 2)
    occupied, firsts = np.unique(((points - origin) // RESOLUTION).astype(int), axis=0, return_index=True)
    cells = np.full((CELLS, CELLS), FREE)
    cells[tuple(occupied.T)] = OCCUPIED
    measured = {"points": points[firsts], "sigmas": np.full(len(firsts), noise), "layers": np.ones(len(firsts))}
    return Grid(stamp=1.5, cells=cells, origin=origin, resolution=RESOLUTION, base_position=np.zeros(2), **measured)


def cover(file, grid, params=None):
    (message,) = Harness(f"operators/{file}", params).step(grid=grid)["polytopes"]
    assert message.stamp == grid.stamp
    return [shapely.Polygon(polygon) for polygon in message.polygons]


@pytest.mark.parametrize("surface", [ROOM, CORNER, POSTS, WALL], ids=["room", "corner", "posts", "wall"])
@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_the_built_in_operator_and_leaves_the_robot_free(surface, seed):
    grid = grid_of(shapely.affinity.rotate(surface, 25 * seed, origin=(0, 0)), seed)
    theirs, ours = cover("polytopes_open3d.py", grid), cover("polytopes.py", grid)
    assert len(theirs) == len(ours)
    for polygon in theirs:
        assert polygon.exterior.is_ccw and polygon.area == pytest.approx(polygon.convex_hull.area)
        assert min(polygon.hausdorff_distance(other) for other in ours) < 0.003
    union = shapely.union_all(theirs)
    assert shapely.contains_xy(union, grid.points).all()
    assert union.distance(shapely.Point(0, 0)) > 0.27


def test_the_limit_on_vertices_holds_and_simplifies_outward():
    grid = grid_of(shapely.Point(1, 0).buffer(0.04).boundary)
    params = Params().updated({"polytopes": {"max_vertices": 5, "tolerance": 1}})
    (polygon,) = cover("polytopes_open3d.py", grid, params)
    assert len(polygon.exterior.coords) - 1 == 5
    assert shapely.contains_xy(polygon, grid.points).all()


@pytest.mark.parametrize(("surface", "count"), [(shapely.Point(), 0), (shapely.Point(1, 1), 1), (WALL, 1)])
def test_nothing_a_point_and_an_exact_line(surface, count):
    polygons = cover("polytopes_open3d.py", grid_of(surface, noise=0))
    assert len(polygons) == count and all(polygon.area > 0 for polygon in polygons)


@pytest.mark.slow
def test_the_straight_course_arrives_after_a_one_word_change(tmp_path):
    graph = tmp_path / "graph.yml"
    graph.write_text((GRAPH_ROOT / "dataflow.yml").read_text().replace("polytopes.py", "polytopes_open3d.py"))
    result = run_in_process(Run(tmp_path / "run", load_scene("straight"), Params()), graph, record=False)
    assert result.outcome == "arrived", result.reason
    assert "polytopes_open3d" in result.timing_ms and "polytopes" not in result.timing_ms
