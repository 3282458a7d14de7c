"""The clocks of the encoder that the datasheet gives."""

from lpdual.hdl.encoder.plan import EncoderPlan

_PIPELINES = 80
"""More than all registers between the ports."""
_PER_REPACKED_BEAT = 3


def most_clocks(plan: EncoderPlan, number: int) -> int:
    """For a lone frame of that code, from its first beat in to its last beat out."""
    code, recipe, sizes = plan.design.codes[number], plan.recipes[number], plan.of_codes[number]
    pieces = sizes.last_piece + 1
    loading, sending = recipe.loaded * pieces, recipe.columns * pieces
    if recipe.accumulates:
        sending = loading + code.m
    for runs, bits in (plan.input_runs, sizes.loaded_bits), (plan.output_runs, code.n):
        if runs:
            rows = [*runs.first_runs, len(runs.rows)]
            sending += _PER_REPACKED_BEAT * -(-bits // plan.beat) + rows[number + 1] - rows[number]
    return int(loading + len(plan.programs[number]) + sending + _PIPELINES)
