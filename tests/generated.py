"""The parts of the docs and of the example that come from declarations. `make docs` rewrites them."""

import re
from pathlib import Path

from locoplan._plan import schema
from locoplan._plan.orders_schema import ORDER_TABLES
from locoplan._settings import text as settings_text

ROOT = Path(__file__).parent.parent


def expected():
    yield ROOT / "locoplan/example/settings.toml", settings_text.commented_toml({})
    mixed = {"operations.max_active_axles": 36, "solve.time_limit_seconds": 30}
    yield ROOT / "locoplan/mixed_example/settings.toml", settings_text.commented_toml(mixed)
    references = {
        "settings": settings_text.reference_table(),
        "output": schema.reference_table(schema.ALL_TABLES),
        "orders": schema.reference_table(ORDER_TABLES),
    }
    for page, table in references.items():
        path = ROOT / f"docs/{page}.md"
        start, end = re.search(r"(?s)<!-- generated -->\n(.*)<!-- end -->", text := path.read_text()).span(1)
        yield path, f"{text[:start]}{table}\n{text[end:]}"


if __name__ == "__main__":
    for path, text in expected():
        path.write_text(text)
