from tests.app.reporting.conftest import browser

__all__ = ["browser"]
