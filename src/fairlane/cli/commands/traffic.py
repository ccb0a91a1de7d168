from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fairlane.cli.console import show
from fairlane.cli.inputs import CapacityOption, NetworkInput, Reading
from fairlane.errors import InputError
from fairlane.model.units import parse_share
from fairlane.output import check_output


def run(
    *,
    network_input: NetworkInput,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="Write the table (.csv or .csv.gz).")
    ],
    load: Annotated[
        str,
        Option(metavar="SHARE", help="Use of the busiest link by mean traffic on shortest paths."),
    ] = "100%",
    days: Annotated[
        float | None, Option(metavar="N", help="Write a history this long, not one matrix.")
    ] = None,
    swing: Annotated[
        str | None, Option(metavar="SHARE", help="Daily rise above the mean.  [default: 50%]")
    ] = None,
    bursts: Annotated[
        float | None, Option(metavar="N", help="Bursts a pair and day.  [default: 1]")
    ] = None,
    pairs: Annotated[
        int | None, Option(metavar="N", help="Use only this many random pairs of nodes.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same traffic.")] = 0,
    capacity: CapacityOption = None,
    reading: Reading,
) -> None:
    """Generate a gravity matrix, or a history with a daily cycle and bursts, for any network.

    --start (2024-01-01), --interval and --timezone set a history's clock.

    \b
    Example:
      fairlane traffic topohub:sndlib/abilene --capacity 1G --load 80% --days 14 -o traffic.csv
    """
    from fairlane.interchange.writing import write_flows, write_history
    from fairlane.model.history import describe_span
    from fairlane.studies.traffic.coverage import GENERATED_NOTE
    from fairlane.studies.traffic.generation import generate_flows, generate_history

    check_output(output, ".csv", ".csv.gz")
    shape: dict[str, Any] = {
        "swing": None if swing is None else parse_share(swing, "--swing"),
        "bursts": bursts,
        "start": reading.start,
        "interval": reading.interval,
        "timezone": reading.timezone,
    }
    shape = {name: value for name, value in shape.items() if value is not None}
    if shape and days is None:
        raise InputError(f"--{next(iter(shape))} shapes a history. Add --days N, or drop it.")
    common: dict[str, Any] = {"load": parse_share(load, "--load"), "pairs": pairs, "seed": seed}
    network = network_input.network(reading, capacity)
    reading.check_merges(network)
    if days is None:
        flows = generate_flows(network, **common)
        write_flows(flows, output)
        written = f"{len(flows):,} flows"
    else:
        history = generate_history(network, days=days, **shape, **common)
        write_history(history, output)
        written = f"{len(history.pairs):,} pairs, {describe_span(history)}"
    show(f"{output}: {written}, at load {100 * common['load']:g}% with seed {seed}.")
    show(GENERATED_NOTE)
