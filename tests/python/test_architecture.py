"""What import-linter cannot see."""

import ast
from collections import defaultdict
from pathlib import Path

import dgcalculus as dg


def test_a_package_uses_no_private_member_of_another():
    defined, used = defaultdict(set), defaultdict(set)
    root = Path(dg.__file__).parent
    for path in root.rglob("*.py"):
        package = path.relative_to(root).parts[0]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.FunctionDef):
                defined[package].add(node.name)
            elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                defined[package].add(node.id if isinstance(node, ast.Name) else node.attr)
            elif isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[1] != "_":
                used[package].add(node.attr)
    of_python = {"_exit", "_fields", "_getframe", "_replace"}
    assert {
        (package, name) for package, names in used.items() for name in names - defined[package] - of_python
    } == set()
