"""Rules of the source that no linter checks."""

import re
from collections import Counter
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"


def test_no_class_name_is_defined_twice():
    texts = [path.read_text(encoding="utf-8") for path in SOURCE.rglob("*.py")]
    names = Counter(name for text in texts for name in re.findall(r"^class ([A-Z]\w*)", text, re.MULTILINE))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
