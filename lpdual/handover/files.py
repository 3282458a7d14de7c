"""Writing a core with everything that goes with it."""

from pathlib import Path

import jinja2

from lpdual.base.array_files import read_whole
from lpdual.base.errors import InputError, warn
from lpdual.base.outputs import write_atomically, write_json
from lpdual.base.progress import Progress
from lpdual.base.stored import fields_of, read_stored
from lpdual.codes.formats.parameters import FORMAT, VERSION
from lpdual.design.identifiers import require_module_name
from lpdual.design.parameters import Design
from lpdual.handover.parameters import parameters_document
from lpdual.handover.vectors import CHECKSUM_MODULUS, make_vectors
from lpdual.hdl.decoder import Decoder
from lpdual.reports.datasheet import datasheet_page


def earlier_core(directory: Path) -> str | None:
    """The module name of the core in `directory`. Another program's parameters.json is refused."""
    path = directory / "parameters.json"
    if not path.exists():
        return None
    try:
        with fields_of(path):
            name: str = read_stored(path, FORMAT, VERSION)["core"]["module_name"]
            require_module_name(name)
    except InputError as error:
        raise InputError(f"{error}. It would be replaced: move it, or give another -o") from None
    return name


def write_core(design: Design, verilog: str, directory: Path, progress: Progress) -> Path:
    """Returns the path of the Verilog. All is made before the first file is written."""
    progress("Making the test vectors and the datasheet")
    name, vectors = design.options.module_name, make_vectors(design)
    # Nothing is escaped, as only numbers and the checked module name go in.
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("lpdual.handover"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
    )
    widths = Decoder.port_widths(design)
    files = {
        f"{name}.v": verilog,
        f"{name}_tb.v": templates.get_template("testbench.v").render(
            name=name, design=design, widths=widths, vectors=vectors, modulus=CHECKSUM_MODULUS
        ),
        f"{name}_input.hex": vectors.input_text,
        f"{name}_expected.hex": vectors.expected_text,
        f"{name}.core": templates.get_template("fusesoc.core").render(name=name),
        "datasheet.html": datasheet_page(design, verilog, frames=vectors.frames),
    }
    if (earlier := earlier_core(directory)) not in (None, name):
        for file in ("parameters.json", "datasheet.html"):
            if (directory / file).exists():
                write_atomically(directory / f"{earlier}_{file}", read_whole(directory / file))
        warn(f"{directory} also holds {earlier}; its parameters and datasheet are now {earlier}_*")
    for file, content in files.items():
        write_atomically(directory / file, content)
    write_json(directory / "parameters.json", parameters_document(design))
    return directory / f"{name}.v"
