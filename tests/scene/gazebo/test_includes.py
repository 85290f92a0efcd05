import pytest

from narrows.errors import InputError
from narrows.scene import Cylinder, load_scene
from narrows.scene.gazebo.resources import PATH_VARIABLES

POST = "<cylinder><radius>0.1</radius><length>1</length></cylinder>"
FUEL = "https://fuel.example/1.0/Someone/models/Tall%20Post"


def include(uri, more=""):
    return f"<include><uri>\n {uri} </uri>{more}</include>"


def post(x, y):
    return Cylinder((x, y), 0.1, 0, 0.5)


@pytest.fixture
def save_post(save, model):
    return lambda name, x=1: save(name, f"<sdf>{model(POST, f'{x} 0 0 0 0 0')}</sdf>")


def test_an_include_may_replace_the_pose_and_the_name(read, save, save_post):
    save_post("models/post/model.sdf")
    save("models/pair/model.sdf", f"<sdf><model name='p'>{include('model://post')}</model></sdf>")
    moved = "<pose>0 5 0 0 0 0</pose><name>far</name>"
    found = read(include("model://post") + include("model://post", moved) + include("model://pair/", moved))
    assert found == (post(1, 0), post(0, 5), post(1, 5))
    with pytest.raises(InputError, match="inside model 'far'"):
        read(include("model://post", moved), (0, 5))


def test_a_merged_model_lends_its_frames(read, model, save_post):
    merged = include("model://post").replace("<include>", "<include merge='true'>")
    outer = model(POST, link_pose="<pose relative_to='base'>0 1 0 0 0 0</pose>", more=merged)
    path = save_post("models/post/model.sdf", 3)
    path.write_text(path.read_text().replace("name='l'", "name='base'"))
    assert read(outer) == (post(3, 1), post(3, 0))


def test_the_newest_file_of_a_model_is_read(read, save, save_post):
    save("models/post/model.config", "<model><sdf version='1.10'>new.sdf</sdf><sdf version='1.9'>old.sdf</sdf></model>")
    save_post("models/post/new.sdf", 2)
    save_post("models/post/old.sdf", 1)
    assert read(include("model://post")) == (post(2, 0),)


@pytest.mark.parametrize(
    ("uri", "file"),
    [
        ("file://parts/post", "parts/post/model.sdf"),
        (r"parts\post.sdf", "parts/post.sdf"),
        ("package://site/post", "models/site/post/model.sdf"),
        (FUEL, "models/Tall Post/model.sdf"),
        (f"{FUEL}/3", "../home/.gz/fuel/fuel.example/someone/models/tall post/3/model.sdf"),
        ("model://post", "../home/.gazebo/models/post/model.sdf"),
    ],
)
def test_every_kind_of_uri_is_found_on_this_machine(read, save_post, uri, file):
    save_post(file)
    assert read(include(uri)) == (post(1, 0),)


@pytest.mark.parametrize("variable", PATH_VARIABLES)
def test_gazebos_variables_are_searched_after_the_model_paths(read, save_post, monkeypatch, variable):
    monkeypatch.setenv(variable, f"/absent::{save_post('elsewhere/post/model.sdf', 2).parents[1]}")
    assert read(include("model://post")) == (post(2, 0),)
    save_post("models/post/model.sdf", 3)
    assert read(include("model://post")) == (post(3, 0),)


def test_a_scene_file_names_its_own_model_paths(save, save_post):
    save_post("parts/post/model.sdf")
    save("a.world", f"<sdf><world>{include('model://post')}</world></sdf>")
    assert load_scene(save("a.yml", "map: a.world\nmodel_paths: [parts]"), (5, 5), [(6, 6)]).obstacles == (post(1, 0),)


def test_all_that_is_missing_is_named_with_where_it_was_looked_for(read, model):
    with pytest.raises(
        InputError, match=r"'model://sofa', '.*Tall%20Post', 'a.stl'. Looked in .*/models, .*downloads no"
    ):
        read(include("model://sofa") + include(FUEL) + model("<mesh><uri>a.stl</uri></mesh>"))


def test_a_models_folder_beside_the_world_is_suggested(save, save_post):
    folder = save_post("models/post/model.sdf").parents[1]
    with pytest.raises(InputError, match=f"Try --model-path {folder}$"):
        load_scene(save("worlds/a.world", f"<sdf><world>{include('model://post')}</world></sdf>"))


@pytest.mark.parametrize(
    ("count", "copies", "last", "message"),
    [
        (1, 1, "../0", r"the includes form a cycle: .*0/model.sdf -> .*0/model.sdf"),
        (3, 1, "model://0", "the includes form a cycle"),
        (40, 1, "model://sun", "nested deeper than the limit of 32"),
        (20, 10, "model://sun", "more than the limit of 200,000 elements"),
    ],
)
def test_includes_that_never_end_or_that_multiply_are_refused(read, save, count, copies, last, message):
    for index in range(count):
        content = include(f"model://{index + 1}" if index + 1 < count else last) * copies
        save(f"models/{index}/model.sdf", f"<sdf><model name='m'>{content}{'<static/>' * 50}</model></sdf>")
    with pytest.raises(InputError, match=message):
        read(include("model://0"))
