import json

from lpdual.synth.floorplan import write_with_sites


def lut(source, output):
    connections = {"A": [source], "B": ["0"], "Z": [output]}
    return {"type": "LUT4", "parameters": {"INIT": "01"}, "connections": connections}


def flip_flop(source, output, **attributes):
    connections = {"DI": [source], "Q": [output]}
    return {"type": "TRELLIS_FF", "attributes": attributes, "connections": connections}


def replicated(folder, **cells):
    nets = {str(bit): {"bits": [bit]} for bit in range(2, 10)}
    netlist = folder / "netlist.json"
    netlist.write_text(json.dumps({"modules": {"top": {"cells": cells, "netnames": nets}}}))
    write_with_sites(netlist, netlist, luts=20_000)
    return json.loads(netlist.read_text())["modules"]["top"]["cells"]


def test_the_copies_get_an_equal_lut_on_a_new_net_and_the_other_users_keep_theirs(tmp_path):
    cells = replicated(
        tmp_path,
        shared=lut(2, 3),
        near=flip_flop(3, 4),
        first=flip_flop(3, 5, keep=1),
        second=flip_flop(3, 6, keep=1),
    )
    assert cells == {
        "shared": lut(2, 3),
        "near": flip_flop(3, 4),
        "shared_far": lut(2, 10),
        "first": flip_flop(10, 5, keep=1),
        "second": flip_flop(10, 6, keep=1),
    }


def test_a_lut_that_drives_only_copies_or_only_one_copy_stays_alone(tmp_path):
    cells = replicated(
        tmp_path,
        of_copies=lut(2, 3),
        first=flip_flop(3, 4, keep=1),
        second=flip_flop(3, 5, keep=1),
        of_one=lut(2, 6),
        third=flip_flop(6, 7, keep=1),
        near=lut(6, 8),
    )
    assert len(cells) == 6
