"""The text of msg/ and srv/, from the declarations of the records."""

import ast
import inspect
import itertools
import textwrap

from seahold.messages.own import PACKAGE, fields_of, is_stamped
from seahold.messages.topics import TOPICS
from seahold.signals import Command, Reply

_PREFACE = "Written by `make reference`. SI units, radians, north-east-down, forward-starboard-down."


def own_kinds() -> list[type]:
    """The records that have a message of ours, and those within them."""
    kinds = [topic.kind for topic in TOPICS.values() if topic.type_name.startswith(PACKAGE)]
    for kind in kinds:
        kinds.extend(field.nested for field in fields_of(kind) if field.nested and field.nested not in kinds)
    return kinds


def definition(kind: type, comments: bool = True) -> str:
    docs = _docstrings(kind) if comments else {}
    lines = [*_comment(docs.get("", "")), *_comment(_PREFACE), ""] if comments else []
    if is_stamped(kind):
        lines += [*_comment(docs.get("t", "")), "std_msgs/Header header"]
    for field in fields_of(kind):
        note = f"  # {field.note}" if comments and field.note else ""
        lines += [
            *_comment(docs.get(field.name, "")),
            f"{field.ros_type} {field.name} {field.default}".strip() + note,
        ]
    return "\n".join(lines) + "\n"


def interface_files() -> dict[str, str]:
    """The text of each file, by its path in the ROS package."""
    files = {f"msg/{kind.__name__}.msg": definition(kind) for kind in own_kinds()}
    return files | {"srv/Order.srv": f"{definition(Command)}---\n{definition(Reply)}"}


def _comment(text: str) -> list[str]:
    # rosidl copies comments into C sources, and takes square brackets for a unit.
    plain = text.encode("ascii", "ignore").decode().replace("[", "(").replace("]", ")").replace('"', "'")
    return [f"# {line}" for line in textwrap.wrap(" ".join(plain.split()), 108)]


def _docstrings(kind: type) -> dict[str, str]:
    """Of each field, and under "" of the class."""
    declared = ast.parse(inspect.getsource(kind)).body[0]
    assert isinstance(declared, ast.ClassDef)
    docs = {"": ast.get_docstring(declared) or ""}
    for field, after in itertools.pairwise(declared.body):
        if isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr):
            docs[ast.unparse(field.target)] = ast.literal_eval(after.value)
    return docs
