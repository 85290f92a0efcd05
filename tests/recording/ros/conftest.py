from tests.graph.conftest import narrows  # noqa: F401
