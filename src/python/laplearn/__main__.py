"""`python -m laplearn report` and `python -m laplearn convert`."""

import argparse
import sys
from pathlib import Path

from laplearn import Error, InputError, __version__, _core


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m laplearn")
    parser.add_argument("--version", action="version", version=f"laplearn {__version__}")
    commands = parser.add_subparsers(required=True, dest="command")
    report = commands.add_parser("report", help="draw a result as one self-contained web page")
    report.add_argument("result", type=Path)
    report.add_argument("-k", "--clusters", type=int, help="for the colours [up to 8, by size]")
    convert = commands.add_parser(
        "convert",
        help="write Zarr, GRIB, Parquet, Excel, NIfTI, CIFTI, EDF, FIF, EEGLAB or 10x as HDF5",
        description="The options say how to read the input, as for `laplearn learn`.",
    )
    convert.add_argument("input")
    for command in (report, convert):
        command.add_argument("-o", "--output", type=Path, required=True)
    for name in _core.reading_defaults:
        convert.add_argument(
            "--" + name.replace("_", "-"),
            action="append" if name == "select" else "store",
            type=int if name.startswith("skip") else str,
            default=argparse.SUPPRESS,
        )
    return parser


def _run(args: argparse.Namespace) -> None:
    if args.command == "report":
        from laplearn.report import write_report

        write_report(args.result, args.output, args.clusters)
        return
    from laplearn.formats.convert import convert

    _core.name_options_as_flags()
    reading = {key: value for key, value in vars(args).items() if key in _core.reading_defaults}
    for note in convert(args.input, args.output, reading):
        print(_core.printable(note))


def main() -> int:
    args = _parser().parse_args()
    try:
        _run(args)
    except (InputError, Error, OSError, ImportError) as error:
        print(f"laplearn: error: {_core.printable(str(error))}", file=sys.stderr)
        return 1 if isinstance(error, Error) else 2
    print(f"wrote {args.output}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
