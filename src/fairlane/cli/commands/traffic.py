from fairlane.cli.console import show
from fairlane.cli.declaring import NETWORK, options
from fairlane.cli.given import Given
from fairlane.errors import InputError
from fairlane.model.units import parse_share
from fairlane.modelling.settings import Setting
from fairlane.output import check_output


@options(
    *("load", "days", "swing", "bursts", "pairs", "seed", NETWORK),
    output=Setting("output", "FILE", "Write the table (.csv or .csv.gz). Required."),
)
def run(given: Given) -> None:
    """Generate a gravity matrix, or a history with a daily cycle and bursts, for any network.

    --start (2024-01-01), --interval and --timezone set a history's clock.

    \b
    Example:
      fairlane traffic topohub:sndlib/abilene --capacity 1G --load 80% --days 14 -o traffic.csv
    """
    from fairlane.interchange.writing import write_flows, write_history
    from fairlane.model.history import describe_span
    from fairlane.model.origin import origin_notes
    from fairlane.studies.traffic.generation import generate_flows, generate_history

    output, days = given.require("output"), given.get("days")
    if isinstance(output, list):
        raise InputError("the model file's output is for results. Give -o FILE for the traffic.")
    check_output(output, ".csv", ".csv.gz")
    shape = given.among("swing", "bursts", "start", "interval", "timezone")
    if days is None and (strays := [name for name in shape if given.is_flag(name)]):
        raise InputError(f"--{strays[0]} shapes a history. Add --days N, or drop it.")
    if "swing" in shape:
        shape["swing"] = parse_share(shape["swing"], "--swing")
    load, seed = parse_share(given.get("load", 1), "--load"), given.get("seed", 0)
    common = {"load": load, "pairs": given.get("pairs"), "seed": seed}
    network = given.sources.network(given.get("network"))
    given.sources.check_names(network)
    if days is None:
        flows = generate_flows(network, **common)
        write_flows(flows, output)
        written = f"{len(flows):,} flows"
    else:
        history = generate_history(network, days=days, **shape, **common)
        write_history(history, output)
        written = f"{len(history.pairs):,} pairs, {describe_span(history)}"
    show(f"{output}: {written}, at load {100 * load:g}% with seed {seed}.")
    show(*origin_notes(["generated"]))
