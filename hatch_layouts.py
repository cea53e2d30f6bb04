"""Declares msgspec structs to Cython, so that compiled code reaches their fields as it does a C struct's.

A .pxd file may cimport a struct from any module that is not itself compiled. The declarations are made from
that module's source, and each binary checks them against the real classes as it is imported.
"""

import ast
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

_CIMPORT = re.compile(r"^from (mandi[\w.]*) cimport (.+)$", re.MULTILINE)
_ROOTS = ("Message", "State", "Value")
_CONTAINERS = ("dict", "list", "set", "tuple")
_HASH_SLOT = "__msgspec_cached_hash__"


class Layout(NamedTuple):
    module: str
    fields: dict[str, ast.expr | None]  # With their annotations, in the order of their slots.


def declare_structs(packages: list[Path], folder: Path) -> dict[str, Layout]:
    """Write a .pxd file under `folder` for each such module. Returns the layouts by their structs' names."""
    roots, wanted = {package.name: package.parent for package in packages}, defaultdict[str, set[str]](set)
    for pxd in (each for package in packages for each in package.rglob("*.pxd")):
        for module, names in _CIMPORT.findall(pxd.read_text("utf-8")):
            wanted[module].update(map(str.strip, names.split(",")))
    layouts: dict[str, Layout] = {}
    for module, names in sorted(wanted.items()):
        source = roots[module.partition(".")[0]].joinpath(*module.split(".")).with_suffix(".py")
        if source.with_suffix(".pxd").exists():
            continue
        tree = ast.parse(source.read_text("utf-8"))
        classes = {each.name: each for each in tree.body if isinstance(each, ast.ClassDef)}
        for name in [each for each in classes if each in names]:
            if layouts.setdefault(name, Layout(module, _slots(name, classes))).module != module:
                raise ValueError(f"two structs that are cimported have the name {name}")
    for module in {layout.module for layout in layouts.values()}:
        _write_if_changed(folder.joinpath(*module.split(".")).with_suffix(".pxd"), _pxd(module, layouts))
    return layouts


def _slots(name: str, classes: dict[str, ast.ClassDef]) -> dict[str, ast.expr | None]:
    """Python puts a class's slots after its base's, sorted by name."""
    definition = classes[name]
    (base,) = map(ast.unparse, definition.bases)
    own: dict[str, ast.expr | None] = {
        ast.unparse(each.target): each.annotation
        for each in definition.body
        if isinstance(each, ast.AnnAssign) and not ast.unparse(each.annotation).startswith("ClassVar")
    }
    if any(keyword.arg == "cache_hash" for keyword in definition.keywords):
        own[_HASH_SLOT] = None
    return ({} if base in _ROOTS else _slots(base, classes)) | {each: own[each] for each in sorted(own)}


def _pxd(module: str, layouts: dict[str, Layout]) -> str:
    cimports: set[str] = set()
    classes = []
    for name, layout in layouts.items():
        if layout.module == module:
            kinds = {field: _c_type(annotation, layouts) for field, annotation in layout.fields.items()}
            foreign = [each for each in kinds.values() if each in layouts and layouts[each].module != module]
            cimports.update(f"from {layouts[each].module} cimport {each}" for each in foreign)
            classes += [f"cdef class {name}:", *(f"    cdef {kind} {field}" for field, kind in kinds.items())]
    return "\n".join([*sorted(cimports), *classes, ""])


def _c_type(annotation: ast.expr | None, layouts: dict[str, Layout]) -> str:
    text = "" if annotation is None else ast.unparse(annotation).removesuffix(" | None")
    container = text.partition("[")[0]
    return text if text in layouts else container if container in _CONTAINERS else "object"


def _write_if_changed(path: Path, text: str) -> None:
    """A new date alone could have Cython translate a module again."""
    if not path.exists() or path.read_text("utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
