"""The tables of docs/performance.md are those that the notebooks wrote from the committed rows."""

import re


def test_each_table_is_a_generated_one(project_dir):
    page = (project_dir / "docs" / "performance.md").read_text(encoding="utf-8")
    tables = re.findall(r"(?m)^(?:<!-- (\S+) -->\n\n)?((?:\|.*\n)+)", page)
    assert tables
    for source, table in tables:
        assert source, f"put <!-- figures/paper/NAME.md --> above this table:\n{table}"
        assert table == (project_dir / source).read_text(encoding="utf-8"), f"copy {source} again"
