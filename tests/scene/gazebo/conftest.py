import pytest

from narrows.scene import load_scene


@pytest.fixture
def read(save):
    """`read(content)`: the obstacles of a world. Its models are looked for in the folder `models` beside it."""

    def obstacles(content, start=(-900, -900, 0)):
        path = save("a.world", f"<sdf version='1.9'><world name='w'>{content}</world></sdf>")
        return load_scene(path, start, [(0, 0)], model_paths=[save("models/.keep", "").parent]).obstacles

    return obstacles


@pytest.fixture(scope="session")
def model():
    """The text of a model with one collision."""

    def text(shape, pose="", link_pose="", collision_pose="", name="thing", more=""):
        pose, link_pose, collision_pose = (
            it if "<" in it else f"<pose>{it}</pose>" for it in (pose, link_pose, collision_pose)
        )
        collision = f"<collision name='c'>{collision_pose}<geometry>{shape}</geometry></collision>"
        return f"<model name='{name}'>{pose}<link name='l'>{link_pose}{collision}</link>{more}</model>"

    return text
