"""`make reference`: writes msg/, srv/ and docs/topics.md from the declarations."""

from seahold.messages.definitions import interface_files
from seahold.ros.topics_page import topics_page
from seahold.shipped import shipped


def generated_files() -> dict[str, str]:
    """The text of each, by its path in the checkout."""
    return interface_files() | {"docs/topics.md": topics_page()}


def main() -> None:
    files, root = generated_files(), shipped()
    for path in (*root.glob("msg/*.msg"), *root.glob("srv/*.srv")):
        if str(path.relative_to(root)) not in files:
            path.unlink()
    for name, text in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
