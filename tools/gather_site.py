"""Usage: gather_site.py FOLDER

Gathers the sources of the site: the manual as it is, a page for each example of the gallery, and a page for
each public name. The README is the front page, and its tables of pages give the menu.
"""

import importlib
import inspect
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
#: What the pages link to.
LINKED = (
    "docs",
    "examples",
    "LICENSES",
    "tests/paraview",
    "LICENSE",
    "CITATION.cff",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
)
#: Classes whose constructors are not public.
ONLY_RETURNED = {"Adaptation", "Convergence", "Modes", "Part", "System", "MeshError", "SolverError"}
GALLERY_ENTRY = re.compile(r"^\[(.+?)\]\(\.\./examples/pde/(\w+)\.py\)(.*)\n\n(!\[.*)$", re.MULTILINE)


def menu(pages: list[str], caption: str = "") -> str:
    options = f":caption: {caption}\n" if caption else ""
    return "\n```{toctree}\n:hidden:\n" + options + "\n" + "".join(f"{page}\n" for page in pages) + "```\n"


def append(page: Path, text: str) -> None:
    page.write_text(page.read_text() + text)


def write_front_page(site: Path) -> None:
    text = (ROOT / "README.md").read_text()
    tables = re.findall(r"^\| (.+?) \| \|\n\|---\|---\|\n((?:\|.*\n)+)", text, re.MULTILINE)
    menus = [menu(re.findall(r"\]\(([\w/]+)\.md\)", rows), caption) for caption, rows in tables]
    (site / "index.md").write_text(text + "".join(menus))


def write_gallery(docs: Path) -> None:
    entries = GALLERY_ENTRY.findall((docs / "gallery.md").read_text())
    (docs / "gallery").mkdir()
    for title, name, claim, picture in entries:
        source = (ROOT / "examples" / "pde" / f"{name}.py").read_text()
        lines = [
            f"# {title}",
            title + claim,
            picture.replace("](pictures/", "](../pictures/"),
            f"```python\n{source}```",
            f"Download [{name}.py](../../examples/pde/{name}.py). "
            "It imports [common.py](../../examples/pde/common.py), which lays out the pictures.",
        ]
        (docs / "gallery" / f"{name}.md").write_text("\n\n".join(lines) + "\n")
    for page in docs.glob("*.md"):
        page.write_text(re.sub(r"\(\.\./examples/pde/(\w+)\.py\)", r"(gallery/\1.md)", page.read_text()))
    append(docs / "gallery.md", menu([f"gallery/{name}" for _, name, _, _ in entries]))


def write_module(folder: Path, module_name: str) -> None:
    module = importlib.import_module(module_name)
    names = [name for name in module.__all__ if not inspect.ismodule(getattr(module, name))]
    for name in names:
        kind = "class" if inspect.isclass(getattr(module, name)) else "function"
        lines = [
            name,
            "=" * len(name),
            f"\n.. auto{kind}:: {module_name}.{name}{'()' if name in ONLY_RETURNED else ''}",
            *(["   :members:", "   :special-members: __call__"] if kind == "class" else []),
        ]
        (folder / f"{module_name}.{name}.rst").write_text("\n".join(lines) + "\n")
    lines = [
        module_name,
        "=" * len(module_name),
        f"\n.. automodule:: {module_name}\n\n.. autosummary::\n   :nosignatures:\n",
        *(f"   {name}" for name in names),
        "\n.. toctree::\n   :hidden:\n",
        *(f"   {module_name}.{name}" for name in names),
    ]
    (folder / f"{module_name}.rst").write_text("\n".join(lines) + "\n")


def write_reference(docs: Path) -> None:
    page, row = docs / "reference.md", re.compile(r"^\| `(dgcalculus[.\w]*)`", re.MULTILINE)
    modules = row.findall(page.read_text())
    (docs / "reference").mkdir()
    for name in modules:
        write_module(docs / "reference", name)
    page.write_text(row.sub(r"| [`\1`](reference/\1.rst)", page.read_text()))
    append(page, menu([f"reference/{name}" for name in modules]))


def main(site: Path) -> None:
    shutil.rmtree(site, ignore_errors=True)
    site.mkdir(parents=True)
    for name in LINKED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, site / name)
    write_front_page(site)
    write_gallery(site / "docs")
    write_reference(site / "docs")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
