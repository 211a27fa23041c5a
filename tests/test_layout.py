"""The rules of CONTRIBUTING.md that no linter knows."""

import ast
import collections
from pathlib import Path

import onlineumd

SOURCE = Path(onlineumd.__file__).parent
TREES = {path.relative_to(SOURCE): ast.parse(path.read_bytes()) for path in SOURCE.rglob("*.py")}


def is_own(attribute):
    return ast.unparse(attribute.value) in ("self", "cls", "super()")


def members_defined_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and is_own(node) and isinstance(node.ctx, ast.Store):
            yield node.attr
        if not isinstance(node, ast.ClassDef):
            continue
        for statement in node.body:
            match statement:
                case ast.FunctionDef(name=name):
                    yield name
                case ast.AnnAssign(target=ast.Name(name)) | ast.Assign(targets=[ast.Name(name)]):
                    yield name


def test_a_private_member_is_used_only_in_a_package_that_defines_it():
    owners = collections.defaultdict(set)
    for path, tree in TREES.items():
        for name in members_defined_in(tree):
            if name.startswith("_") and not name.endswith("__"):
                owners[name].add(path.parts[0])
    assert owners["_n"] == {"geometry"}
    strays = [
        f"{path}:{node.lineno}: {ast.unparse(node)}"
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in owners
        if not is_own(node) and path.parts[0] not in owners[node.attr]
    ]
    assert not strays


def test_a_class_name_means_one_thing():
    names = collections.Counter(
        node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)
    )
    # `ou.UMD` and `ou.methods.UMD` are both public.
    assert [name for name, count in names.items() if count > 1] == ["UMD"]
