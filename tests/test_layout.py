"""The rules of CONTRIBUTING.md that no linter knows."""

import ast
import collections
from pathlib import Path

import onlineumd

SOURCE = Path(onlineumd.__file__).parent
TREES = {path.relative_to(SOURCE): ast.parse(path.read_bytes()) for path in SOURCE.rglob("*.py")}


def test_a_class_name_means_one_thing():
    names = collections.Counter(
        node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)
    )
    # `ou.UMD` and `ou.methods.UMD` are both public.
    assert [name for name, count in names.items() if count > 1] == ["UMD"]
