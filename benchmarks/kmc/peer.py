"""Has kmcos write a system's Fortran, and compiles that with `driver.f90`."""

import contextlib
import hashlib
import io
import shutil
import subprocess
from pathlib import Path

from .systems import Offset, System

# kmcos prints a greeting, which is no part of the table.
with contextlib.redirect_stdout(io.StringIO()):
    from kmcos.io import export_source
    from kmcos.types import Action, Condition, Project

# Its third backend, `otf`, takes a time for each event that grows with the lattice.
BACKENDS = ["local_smart", "lat_int"]
# kmcos's own build has only -O3, and makes a library for Python.
FLAGS = [
    "-O3",
    "-march=native",
    "-flto=auto",
    "-cpp",
    "-ffree-line-length-none",
    "-fmax-identifier-length=63",
]
DRIVER = Path(__file__).with_name("driver.f90")


def export(system: System, backend: str, folder: Path) -> None:
    project = Project()
    project.set_meta(author="Titin", email="none", model_name=system.name, model_dimension=2)
    project.meta.debug = 0
    for name in ["empty", *system.species]:
        project.add_species(name=name)
    project.add_layer(name="square").add_site(name="top")

    def sites(kind: type, states: dict[Offset, str]) -> list[object]:
        place = project.lattice.generate_coord
        return [kind(coord=place(f"top.({x},{y},0).square"), species=own) for (x, y), own in states.items()]

    rates = ""
    for number, process in enumerate(system.processes):
        name, conditions, actions = (
            f"step_{number}",
            sites(Condition, process.before),
            sites(Action, process.after),
        )
        project.add_process(
            name=name, conditions=conditions, actions=actions, rate_constant=repr(process.rate)
        )
        rates += f"call set_rate_const({name}, {process.rate:.17e}_rdouble)\n"
    export_source(project, str(folder), code_generator=backend)
    (folder / "rates.inc").write_text(rates)
    # This keyword is no Fortran; kmcos's own build rewrites the file too.
    kinds = folder / "kind_values.f90"
    kinds.write_text(kinds.read_text().replace("INT_KIND(p=", "INT_KIND("))


def program(system: System, backend: str, cache: Path, *, has_clock: bool = True) -> Path:
    """It is built again only when its recipe changes.

    kmcos asks the kernel for the CPU time at every event. That is no part of its method, so it can be cut.
    """
    recipe = repr((system, has_clock)).encode() + DRIVER.read_bytes() + Path(__file__).read_bytes()
    folder = cache / f"{system.name}-{backend}-{hashlib.sha256(recipe).hexdigest()[:12]}"
    if not (folder / "driver").exists():
        shutil.rmtree(folder, ignore_errors=True)
        with contextlib.redirect_stdout(io.StringIO()):
            export(system, backend, folder)
        if not has_clock:
            base = folder / "base.f90"
            base.write_text(base.read_text().replace("call CPU_TIME(runtime)", "runtime = 0"))
        modules = ["kind_values", "base", "lattice", "proclist_constants", "nli_*", "run_proc_*", "proclist"]
        sources = [file for name in modules for file in sorted(folder.glob(f"{name}.f90"))]
        flags = [*FLAGS, "-I.", f"-DSEEDED={system.species[0]}", "-o", "driver"]
        flags += ["-DCELLS"] if backend == "lat_int" else []
        subprocess.run(["gfortran", *flags, *sources, DRIVER], cwd=folder, check=True)
    return folder / "driver"
