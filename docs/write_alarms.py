"""Writes docs/alarms.md from the table of fault codes."""

from pathlib import Path

from seahold.signals.codes import TABLE

PAGE = Path(__file__).with_name("alarms.md")
INTRODUCTION = """\
# Alarms

Every code that an alarm or a notice can carry. `make reference` writes this page from `seahold.signals.codes`.
A source and a code together identify an alarm, and its message gives the details. Settings without a section are those
of `supervision`. [Operating](operating.md#alarms) explains severities and acknowledging.

| Code | Source | Meaning | What to do |
|---|---|---|---|
"""


def page() -> str:
    return INTRODUCTION + "".join(f"| `{code}` | {' | '.join(TABLE[code])} |\n" for code in sorted(TABLE))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
