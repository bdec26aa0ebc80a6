import pytest
from render_scenes import write_result, write_walk


@pytest.fixture(scope="session")
def walk(tmp_path_factory):
    return write_walk(tmp_path_factory.mktemp("sequences") / "walk")


@pytest.fixture
def result(tmp_path):
    return write_result(tmp_path / "out" / "walk.txt")


@pytest.fixture
def open_page(browser):
    """Opens a local file. Any error in the page, or any request for more, fails the test."""
    context, faults = browser.new_context(offline=True), []

    def open_file(path):
        page, own = context.new_page(), (path.as_uri(), "data:", "blob:")
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request))
        page.goto(path.as_uri())
        return page

    yield open_file
    context.close()
    assert faults == []
