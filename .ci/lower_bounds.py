"""Print each runtime dependency of pyproject.toml, pinned at its lower bound, for pip."""

import re
import sys
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parent.parent / "pyproject.toml"
BOUNDED = re.compile(r"(?P<name>[\w.-]+)>=(?P<lowest>[\w.]+)(,<[\w.]+)?")


def main() -> None:
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    for requirement in project["dependencies"]:
        bounded = BOUNDED.fullmatch(requirement)
        if bounded is None:
            sys.exit(f"Write the dependency {requirement!r} as NAME>=LOW or NAME>=LOW,<HIGH.")
        print(f"{bounded['name']}=={bounded['lowest']}")


if __name__ == "__main__":
    main()
