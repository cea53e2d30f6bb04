"""The browser's libraries, as NiceGUI's wheel ships them. None of NiceGUI's Python is imported."""

from importlib.util import find_spec
from pathlib import Path

# By the name under which the pages import each. ECharts' entry imports the files beside it.
_ENTRIES = {
    "vue": "static/vue.esm-browser.prod.js",
    "ag-grid": "elements/aggrid/dist/index.js",
    "echarts": "elements/echart/dist/index.js",
}


def entry_of(library: str) -> Path:
    """Its ES module."""
    spec = find_spec("nicegui")
    path = Path(spec.origin).parent / _ENTRIES[library] if spec and spec.origin else None
    if path is None or not path.is_file():
        raise OSError(
            f"{library} is not where NiceGUI should have it; install mandi again, with its dependencies"
        )
    return path
