import pytest
from browsing import chromium, visits


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    with visits(browser) as open_page:
        yield open_page
