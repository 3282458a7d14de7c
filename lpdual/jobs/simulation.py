"""The job that measures error rates."""

import csv
import io
from collections.abc import Callable, Iterable
from pathlib import Path

from lpdual.base import own_files
from lpdual.base.claims import claim_outputs
from lpdual.base.errors import InputError, choose
from lpdual.base.outputs import replacing, write_atomically
from lpdual.codes.catalogue import CodeSource
from lpdual.codes.code import Code
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import bit_string
from lpdual.design.stored_core import load_with_decoder
from lpdual.sim.campaign.checkpoint import Results, resume
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.campaign.plan import Plan
from lpdual.sim.campaign.runner import open_workers, run_checkpointed
from lpdual.sim.channel import Channel, Noise


def simulate(
    code: CodeSource,
    ebn0_db: float | Iterable[float] | None = None,
    *,
    channel: str = Channel.AWGN,
    p: float | Iterable[float] | None = None,
    decoder: DecoderOptions | None = None,
    max_frames: int = 1_000_000,
    min_errors: int = 100,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
    on_update: Callable[[Results], None] = lambda results: None,
) -> Results:
    """Sends random codewords at each `ebn0_db`, or each `p` of the channel `bsc` or `bec`.

    A point ends at `min_errors` frame errors (0: never) or at `max_frames`. `output` is a directory
    for results.json and results.csv, or a .json file; a run goes on from what is there.
    """
    if (ebn0_db is None) == (p is None):
        raise InputError("give the points, as either --ebn0 or --p")
    kind, given = choose(Channel, channel), p if ebn0_db is None else ebn0_db
    levels = list(given) if isinstance(given, Iterable) else [given]
    noises = [Noise(kind, level) if p is None else Noise(kind, p=level) for level in levels]
    code, decoder = load_with_decoder(code, decoder)
    plan = Plan(
        code=code,
        decoder=decoder,
        noises=tuple(dict.fromkeys(noises)),
        seed=seed,
        max_frames=max_frames,
        min_errors=min_errors,
    )
    plan.configuration()  # refuses options that do not suit the code, before anything is written
    checkpoint, table = _files_of(output)
    claim_campaign(code, output)
    results = resume(plan, checkpoint)

    with open_workers(workers, scheduler) as pool:
        results = run_checkpointed(results, pool, checkpoint, on_update)
    if table:
        write_csv(results, table)
    return results


def claim_campaign(
    code: Code,
    output: str | Path | None,
    *,
    named: Iterable[str | None] = (),
    inputs: Iterable[Path | None] = (),
) -> None:
    """For `output`, with the other files of a command. `resume` refuses a foreign checkpoint."""
    checkpoint, table = _files_of(output)
    implied = {table: own_files.RESULTS_CSV} if table else {}
    claim_outputs(named=[checkpoint, *named], implied=implied, inputs=[*code.files, *inputs])


def _files_of(output: str | Path | None) -> tuple[Path | None, Path | None]:
    """The checkpoint and the CSV file."""
    if output is None:
        return None, None
    if Path(output).suffix.lower() == ".json":
        return Path(output), None
    return Path(output, "results.json"), Path(output, "results.csv")


def write_csv(results: Results, path: str | Path) -> Path:
    """One row for each point, with the fields of the JSON."""
    claim_outputs(named=[path], inputs=results.plan.code.files)
    rows = [point.to_json() for point in results.points]
    names = [name for name, value in rows[0].items() if value is not None]
    text = io.StringIO()
    writer = csv.DictWriter(text, names, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return write_atomically(Path(path), text.getvalue())


def write_failures(results: Results, path: str | Path) -> Path:
    """Makes each listed wrong frame again, and writes its LLRs as `decode` reads them."""
    plan = results.plan
    claim_outputs(named=[path], inputs=plan.code.files)
    with replacing(Path(path)) as file:
        for point in results.points:
            source = FrameSource(plan.code, point.noise, plan.seed, plan.decoder.core)
            for number in point.failing_frames:
                word = source.codewords(number, 1)
                sent = bit_string(word[0])
                llrs = " ".join(map(repr, source.llrs(number, word)[0].tolist()))
                file.write(f"# frame {number} at {point.noise}, sent {sent}\n{llrs}\n".encode())
    return Path(path)
