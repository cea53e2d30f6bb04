"""Compiles every module that has a `.pxd` file beside it. Without a C compiler they ship as Python.

MANDI_COMPILE=no skips compiling; MANDI_COMPILE=yes makes a failure to compile fail the build.
"""

import os
import re
import runpy
import shutil
import sys
import tempfile
from importlib.machinery import EXTENSION_SUFFIXES
from itertools import count
from pathlib import Path
from typing import Any

from Cython.Build import cythonize
from Cython.Compiler.Options import get_directive_defaults
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.errors import BaseError, CCompilerError

# C types come from the .pxd files alone: an `int` annotation stays an unbounded Python integer.
DIRECTIVES = {"language_level": 3, "annotation_typing": False, "binding": False}
# For every class of a module whose .pxd begins with the mark. Cython expects these two as decorators in
# the source, and takes them for a whole module only if they have defaults.
UNTRACKED_MARK, UNTRACKED = "# Untracked", {"no_gc": True, "freelist": 256}
get_directive_defaults().update(no_gc=False, freelist=0)
FIELD_ACCESS = re.compile(
    r"__Pyx_PyObject_(Get|Set)AttrStr\((?=__pyx_[tv]_[\w>-]+, [\w>-]*__pyx_n_[su]_\w+[,)])"
)
CALL = re.compile(r"= __Pyx_PyObject_FastCall\((?=\(PyObject\*\)__pyx_[\w>-]+, __pyx_callargs)")
TEXT_EQUALITY = re.compile(r"(CompareStrStr(?:Bool)?(?:Eq|Ne)\(PyObject\* s1[^}]*?)PyUnicode_Compare\(")
TYPE_TEST = re.compile(r"(?<=likely\()__Pyx_TypeTest\(")
TYPE_IMPORT = re.compile(
    r'(__pyx_mstate\S+) = __Pyx_ImportType\w*\(\w+, "(mandi[\w.]*)", "(\w+)",[^;]+; if \('
)
BOXING = re.compile(r"= __Pyx_PyLong_From_(?:int|long|PY_LONG_LONG)\(")
COMPILER_FLAGS = (
    [] if sys.platform == "win32" else ["-O3", "-g0", *(["-fno-plt"] if sys.platform == "linux" else [])]
)


class CompileHotModules(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install keeps its work, so that the next one compiles only what has changed.
        self._scratch = Path(self.root, "build") if version == "editable" else Path(tempfile.mkdtemp())
        packages = [Path(self.root, package) for package in self.build_config.packages]
        sources = {
            ".".join(pxd.relative_to(package.parent).with_suffix("").parts): pxd.with_suffix(".py")
            for package in packages
            for pxd in sorted(package.rglob("*.pxd"))
        }
        binaries = self._compile(sources, packages)
        if version == "editable":
            for package in packages:
                for stale in package.rglob(f"*{EXTENSION_SUFFIXES[0]}"):  # It would shadow its source.
                    stale.unlink()

        for module, binary in binaries.items():
            if version == "editable":
                shutil.copy(binary, sources[module].parent)
            else:
                build_data["force_include"][str(binary)] = "/".join([*module.split(".")[:-1], binary.name])
                build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version != "editable":
            shutil.rmtree(self._scratch)

    def _compile(self, sources: dict[str, Path], packages: list[Path]) -> dict[str, Path]:
        """Each module's binary. All or none, since compiled modules call one another in C."""
        choice = os.environ.get("MANDI_COMPILE", "auto")
        if choice not in ("auto", "yes", "no"):
            raise ValueError(f'MANDI_COMPILE is "{choice}"; use yes, no or auto')
        # Translating to C is slow, and of no use without a compiler.
        if choice == "no" or not self._build([self._probe()], choice):
            return {}
        layouts = self._declare_structs(packages)
        untracked = {
            module: source
            for module, source in sources.items()
            if source.with_suffix(".pxd").read_text("utf-8").startswith(UNTRACKED_MARK)
        }
        tracked = {module: source for module, source in sources.items() if module not in untracked}
        extensions = [
            *self._translate(tracked, packages, DIRECTIVES),
            *self._translate(untracked, packages, DIRECTIVES | UNTRACKED),
        ]
        for extension in extensions:
            _take_short_ways(Path(extension.sources[0]), Path(self.root, "hatch_fields.h"), layouts)
        return self._build(extensions, choice)

    def _declare_structs(self, packages: list[Path]) -> dict[str, Any]:
        """Cython does not notice that these declarations have changed, so then all is translated again."""
        folder, module = self._scratch / "structs", runpy.run_path(f"{self.root}/hatch_layouts.py")
        before = _declarations_in(folder)
        layouts: dict[str, Any] = module["declare_structs"](packages, folder)
        if _declarations_in(folder) != before:
            shutil.rmtree(self._scratch / "c", ignore_errors=True)
        return layouts

    def _translate(
        self, sources: dict[str, Path], packages: list[Path], directives: dict[str, int]
    ) -> list[Extension]:
        extensions: list[Extension] = cythonize(
            [
                Extension(module, [os.path.relpath(source)], extra_compile_args=COMPILER_FLAGS)
                for module, source in sources.items()
            ],
            build_dir=str(self._scratch / "c"),
            include_path=[*(str(package.parent) for package in packages), str(self._scratch / "structs")],
            compiler_directives=directives,
            nthreads=os.cpu_count() or 0,
            quiet=True,
        )
        return extensions

    def _probe(self) -> Extension:
        self._scratch.mkdir(exist_ok=True)
        source = self._scratch / "probe.c"
        source.write_text('#include "Python.h"\nPyMODINIT_FUNC PyInit_probe(void) { return NULL; }\n')
        return Extension("probe", [str(source)])

    def _build(self, extensions: list[Extension], choice: str) -> dict[str, Path]:
        build = Distribution({"ext_modules": extensions}).get_command_obj("build_ext")
        build.build_lib = str(self._scratch / "lib")
        build.build_temp = str(self._scratch / "objects")
        build.parallel = os.cpu_count()
        try:
            build.ensure_finalized()
            build.run()
        except (BaseError, CCompilerError, OSError) as error:
            if choice == "yes":
                raise
            self.app.display_warning(f"mandi will run uncompiled, and slower: {error}")
            return {}
        return {each.name: Path(build.get_ext_fullpath(each.name)) for each in extensions}


def _declarations_in(folder: Path) -> dict[Path, bytes]:
    return {each: each.read_bytes() for each in folder.rglob("*.pxd")}


def _take_short_ways(generated: Path, header: Path, layouts: dict[str, Any]) -> None:
    """Point a module's C at the header, which says why."""
    code, include, shortcuts = (
        generated.read_text("utf-8"),
        '#include "Python.h"\n',
        header.read_text("utf-8"),
    )
    if shortcuts in code:  # It has not been translated again since the last build.
        return
    functions, numbers = {"Get": "read_field", "Set": "write_field"}, count()
    code, fields = FIELD_ACCESS.subn(
        lambda each: f"{functions[each[1]]}(&field_caches[{next(numbers)}], ", code
    )
    numbers = count()
    code, calls = CALL.subn(lambda _: f"= call(&call_caches[{next(numbers)}], ", code)
    code = TYPE_TEST.sub("IS_OF_TYPE(", BOXING.sub("= boxed(", _check_layouts(code, layouts)))
    code = TEXT_EQUALITY.sub(r"\1texts_differ(", code)
    caches = f"static FieldCache field_caches[{fields + 1}];\nstatic CallCache call_caches[{calls + 1}];\n"
    generated.write_text(code.replace(include, include + shortcuts + caches, 1), "utf-8")


def _check_layouts(code: str, layouts: dict[str, Any]) -> str:
    """The other changes are only for speed. Without this one, a wrong layout would go unnoticed."""

    def with_check(imported: re.Match[str]) -> str:
        statement, (variable, module, name) = imported[0], imported.groups()
        if name not in layouts or layouts[name].module != module:
            return statement
        names = "".join(f'"{field}", ' for field in layouts[name].fields)
        return f"{statement}!has_layout({variable}, (const char *[]){{{names}NULL}}) || "

    code, found = TYPE_IMPORT.subn(with_check, code)
    if found != len(re.findall(r'ImportType[^"\n]*"mandi', code)):
        raise RuntimeError("this Cython imports types in a way that hatch_build.py does not know")
    return code
