import json

import numpy as np
import pytest
import shapely
from PIL import Image
from scipy.spatial import cKDTree

from narrows.messages import DepthImage
from narrows.perception.polytopes import find_polytopes


@pytest.mark.parametrize("index", range(4))
def test_polytopes_cover_the_objects_and_leave_the_floor_free(observer, test_data, index):
    folder = test_data / "data" / "depth"
    frame = json.loads((folder / "frames.json").read_text())[index]
    depth, intrinsics = np.array(Image.open(folder / frame["file"])), [frame[key] for key in ("fx", "fy", "cx", "cy")]
    up = np.array(frame["fitted_floor"]["up_in_camera"])
    forward = (np.array([0, 0, 1]) - up[2] * up) / np.sqrt(1 - up[2] ** 2)
    pose = np.eye(4)
    pose[:3] = np.column_stack([[forward, np.cross(up, forward), up], (0, 0, frame["fitted_floor"]["camera_height_m"])])
    image = DepthImage(stamp=0, depth=depth, intrinsics=np.array(intrinsics))
    observer.map.integrate(observer.ingest.scan(image, pose, observer.configuration((-0.27, 0, 0))))
    everything = find_polytopes(observer.map.grid(), observer.params.polytopes).polygons
    cover, solid = (shapely.union_all(list(map(shapely.Polygon, it))) for it in (everything, observer.polygons()))

    rows, columns = np.nonzero(depth)
    rays = np.column_stack([(np.column_stack([columns, rows]) - intrinsics[2:]) / intrinsics[:2], np.ones(len(rows))])
    x, y, z = (rays * depth[rows, columns, None] / 1000 @ pose[:3, :3].T + pose[:3, 3])[::5].T
    near, points = np.hypot(x + 0.27, y) < 1.95, np.column_stack([x, y])
    objects, floor = points[near & (z > 0.12) & (z < 0.4)], points[near & (z < 0.02)]
    open_floor = floor[cKDTree(points[z > 0.035]).query(floor)[0] > 0.06]
    assert len(objects) > 100 and len(open_floor) > 1000
    assert shapely.contains_xy(cover.buffer(0.02), *objects.T).mean() > 0.99
    assert shapely.contains_xy(solid, *open_floor.T).mean() < 0.005
