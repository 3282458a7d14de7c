"""The jobs that count error rates, and that estimate those too low to count."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lpdual.base.arrays import Bits, Reals
from lpdual.base.errors import InputError, choose, require_integer
from lpdual.base.options import MAX_SEED
from lpdual.base.writing import own_files
from lpdual.base.writing.claims import claim_outputs
from lpdual.base.writing.outputs import replacing, write_atomically
from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import bit_string
from lpdual.design.idle_options import Job
from lpdual.resolution import load_decoding
from lpdual.sim.campaign.checkpoint import Results, resume
from lpdual.sim.campaign.core_clocks import CoreClocks
from lpdual.sim.campaign.plan import Plan
from lpdual.sim.campaign.runner import open_workers, run_checkpointed
from lpdual.sim.campaign.symbol_source import frame_source
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.floor import checkpoint as floor_checkpoint
from lpdual.sim.floor.checkpoint import Floor, FloorPlan
from lpdual.sim.floor.floor_options import FloorOptions
from lpdual.sim.floor.runner import run_floor
from lpdual.sim.modulation import BPSK

Levels = float | Iterable[float] | None

_TABLES = {"results": own_files.RESULTS_CSV, "floor": own_files.FLOOR_CSV}


def simulate(
    code: CodeSource,
    ebn0_db: Levels = None,
    *,
    esn0_db: Levels = None,
    channel: str = Channel.AWGN,
    modulation: str = BPSK,
    p: Levels = None,
    decoder: DecoderOptions | None = None,
    max_frames: int = 1_000_000,
    min_errors: int = 100,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
    on_update: Callable[[Results], None] = lambda results: None,
) -> Results:
    """Sends random codewords at each `ebn0_db` or `esn0_db`, or each `p` of `bsc` or `bec`.

    A point ends at `min_errors` frame errors (0: never) or at `max_frames`. `output` is a directory
    for results.json and results.csv, or a .json file; a run goes on from what is there.
    """
    code, decoder = load_code(code), decoder or DecoderOptions()
    noises = _noises(code, channel, modulation, ebn0_db=ebn0_db, esn0_db=esn0_db, p=p)
    job = Job(frame_seed=seed, counts_clocks=decoder.has_core)
    code, decoding = load_decoding(code, decoder, job)
    plan = Plan(
        code=code,
        decoder=decoding,
        noises=tuple(dict.fromkeys(noises)),
        seed=seed,
        max_frames=max_frames,
        min_errors=min_errors,
    )
    plan.configuration()  # refuses options that do not suit the code, before anything is written
    checkpoint, table = _files_of(output, "results")
    claim_campaign(code, output)
    results = resume(plan, checkpoint)

    with open_workers(workers, scheduler) as pool:
        results = run_checkpointed(results, pool, checkpoint, on_update, CoreClocks(plan).timed)
    if table:
        write_csv(results, table)
    return results


def channel_frames(
    code: CodeSource,
    count: int,
    *,
    ebn0_db: float | None = None,
    esn0_db: float | None = None,
    channel: str = Channel.AWGN,
    modulation: str = BPSK,
    p: float | None = None,
    seed: int = 0,
) -> tuple[Bits, Reals]:
    """The first codewords that `simulate` sends at that point, one a row, and their n LLRs."""
    code = load_code(code)
    require_integer("count", count, 1, MAX_SEED)
    require_integer("seed", seed, 0, MAX_SEED)
    noises = _noises(code, channel, modulation, ebn0_db=ebn0_db, esn0_db=esn0_db, p=p)
    if len(noises) != 1:
        raise InputError(f"channel_frames takes one noise level, not {len(noises)}")
    source = frame_source(code, noises[0], seed, Core.of(code, CoreOptions()))
    words = source.codewords(0, count)
    return words, source.llrs(0, words)


def _noises(
    code: Code, channel: str, modulation: str, *, ebn0_db: Levels, esn0_db: Levels, p: Levels
) -> list[Noise]:
    if sum(levels is not None for levels in (ebn0_db, esn0_db, p)) != 1:
        raise InputError("give the points, as one of --ebn0, --esn0 and --p")
    kind = choose(Channel, channel)
    if esn0_db is not None:
        return [Noise.at_esn0(code, kind, level, modulation) for level in _list(esn0_db)]
    if p is not None:
        return [Noise(kind, p=level, modulation=modulation) for level in _list(p)]
    return [Noise(kind, level, modulation=modulation) for level in _list(ebn0_db)]


def estimate_floor(
    code: CodeSource,
    ebn0_db: float | Iterable[float],
    *,
    decoder: DecoderOptions | None = None,
    options: FloorOptions | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
    on_update: Callable[[Floor], None] = lambda floor: None,
) -> Floor:
    """Estimates the frame error rate over AWGN at each `ebn0_db`, however low it is.

    Read each point's `doubts`. `output` is a directory for floor.json and floor.csv, or a .json
    file; a run goes on from what is there.
    """
    noises = tuple(dict.fromkeys(Noise(Channel.AWGN, level) for level in _list(ebn0_db)))
    code, decoding = load_decoding(code, decoder, Job(frame_seed=seed))
    plan = FloorPlan(
        code=code, decoder=decoding, noises=noises, seed=seed, options=options or FloorOptions()
    )
    plan.configuration()  # refuses options that do not suit the code, before anything is written
    checkpoint, table = _files_of(output, "floor")
    claim_campaign(code, output, stem="floor")
    floor = floor_checkpoint.resume(plan, checkpoint)

    with open_workers(workers, scheduler) as pool:
        floor = run_floor(floor, pool, checkpoint, on_update)
    if table:
        write_csv(floor, table)
    return floor


def _list(levels: Levels) -> list[float | None]:
    plain: Any = levels.tolist() if isinstance(levels, np.ndarray) else levels
    return list(plain) if isinstance(plain, Iterable) and not isinstance(plain, str) else [plain]


def claim_campaign(
    code: Code,
    output: str | Path | None,
    *,
    stem: str = "results",
    named: Iterable[str | None] = (),
    inputs: Iterable[Path | None] = (),
) -> None:
    """For `output`, with the other files of a command. `resume` refuses a foreign checkpoint."""
    checkpoint, table = _files_of(output, stem)
    implied = {table: _TABLES[stem]} if table else {}
    claim_outputs(named=[checkpoint, *named], implied=implied, inputs=[*code.files, *inputs])


def _files_of(output: str | Path | None, stem: str) -> tuple[Path | None, Path | None]:
    """The checkpoint and the CSV file."""
    if output is None:
        return None, None
    if Path(output).suffix.lower() == ".json":
        return Path(output), None
    return Path(output, f"{stem}.json"), Path(output, f"{stem}.csv")


def write_csv(results: Results | Floor, path: str | Path) -> Path:
    """One row for each point, with the numbers of the JSON. A list there is counted here."""
    claim_outputs(named=[path], inputs=results.plan.code.files)
    rows = [point.to_json() for point in results.points]
    for row in rows if isinstance(results, Floor) else ():
        row.update(estimated=1, doubts=len(row["doubts"]), run_estimates=None, trapping_sets=None)
    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    text = io.StringIO()
    writer = csv.DictWriter(text, names, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return write_atomically(Path(path), text.getvalue())


def write_failures(results: Results | Floor, path: str | Path) -> Path:
    """Writes the LLRs of the wrong frames that the results have kept, as `decode` reads them."""
    claim_outputs(named=[path], inputs=results.plan.code.files)
    frames = _kept_frames(results) if isinstance(results, Floor) else _remade_frames(results)
    with replacing(Path(path)) as file:
        for title, word, llrs in frames:
            values = " ".join(map(repr, llrs.tolist()))
            file.write(f"# {title}, sent {bit_string(word)}\n{values}\n".encode())
    return Path(path)


def _remade_frames(results: Results) -> Iterator[tuple[str, Bits, Reals]]:
    plan = results.plan
    for point in results.points:
        source = frame_source(plan.code, point.noise, plan.seed, plan.decoder.core)
        for number in point.failing_frames:
            word = source.codewords(number, 1)
            yield f"frame {number} at {point.noise}", word[0], source.llrs(number, word)[0]


def _kept_frames(floor: Floor) -> Iterator[tuple[str, Bits, Reals]]:
    code = floor.plan.code
    for point in floor.points:
        for word, sent_llrs in point.failing_frames:
            llrs = np.zeros(code.n)
            llrs[code.transmitted], llrs[code.shortened] = sent_llrs, np.inf
            yield f"a typical failure at {point.noise}", word, llrs
