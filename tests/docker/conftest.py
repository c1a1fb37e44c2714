import os

import pytest
from docker_stack import IMAGE, Stack, image, runner


@pytest.fixture(scope="session")
def built():
    """The image of this checkout. The tests never pull a base of their own accord."""
    base = os.environ.get("SITEFED_BASE")
    try:
        image.require_engine()
        runner.compose_program()
        if not base and not image.is_here(image.OFFICIAL):
            image.require_stand_in()
            base = image.STAND_IN
    except image.DockerError as error:
        pytest.skip(str(error))
    image.build(IMAGE, base or image.OFFICIAL, image.EXTRAS)
    return IMAGE


@pytest.fixture
def stack(built, tmp_path):
    made = Stack(tmp_path)
    yield made
    made.remove()
