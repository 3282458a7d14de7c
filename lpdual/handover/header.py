"""What goes into the C header of the DMA wrapper."""

import json
import re
from typing import Any

from jinja2 import Template

from lpdual.design.packets import (
    HEADER_BYTES,
    RESULT_BYTES,
    input_bytes,
    message_bytes,
    output_bytes,
)
from lpdual.design.parameters import Design
from lpdual.design.retries import RETRY_COUNTS
from lpdual.hdl.dma.register_map import constants, registers
from lpdual.hdl.words.sideband import ECHO, FRAMING, RESULT, ModeCode, StatusCode


def header_text(template: Template, design: Design) -> str:
    """A name in lower case gets macros in capitals. Any other keeps its spelling, so that the
    macros of no two cores are the same.
    """
    name = design.top_module
    prefix = name.upper() if name.islower() else name
    values = header_values(design) | {"P": prefix, "has_capitals": not name.islower()}
    defined = re.findall(rf"^#define {prefix}_(\w+)", template.render(values, macros=[]), re.M)
    return template.render(values, macros=[macro for macro in defined if macro != "H"])


def header_values(design: Design) -> dict[str, Any]:
    fields = {name: (each.offset, each.width) for name, each in RESULT}
    framing = fields["framing"][0]
    fields |= {name: (framing + each.offset, each.width) for name, each in FRAMING}
    del fields["framing"], fields["reserved"]
    if design.in_band:
        fields |= {name: (RESULT.size + each.offset, each.width) for name, each in ECHO}
    return {
        "name": design.top_module,
        "design": design,
        "registers": registers(searches=bool(design.search)).values(),
        "constants": constants(design),
        "enums": {"MODE": ModeCode, "STATUS": StatusCode},
        "plain_retries": next(at for at, count in enumerate(RETRY_COUNTS) if at != count),
        "result_fields": dict(sorted(fields.items(), key=lambda item: item[1])),
        "header_bytes": HEADER_BYTES,
        "result_bytes": RESULT_BYTES,
        "codes": [
            {
                # JSON escapes line breaks and all that is not ASCII, and ends with a quote.
                "name": json.dumps(code.name),
                "input_bytes": input_bytes(code, in_band=design.in_band),
                "message_bits": code.k,
                "result_offset": message_bytes(code),
                "output_bytes": output_bytes(code),
                "block_rows": code.block_rows,
                "lifting_size": code.lifting_size,
            }
            for code in design.codes
        ],
    }
