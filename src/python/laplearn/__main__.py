"""`python -m laplearn report RESULT -o report.html`."""

import argparse
import sys
from pathlib import Path

from laplearn import Error, InputError, __version__


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m laplearn")
    parser.add_argument("--version", action="version", version=f"laplearn {__version__}")
    commands = parser.add_subparsers(required=True, dest="command")
    report = commands.add_parser("report", help="draw a result as one self-contained web page")
    report.add_argument("result", type=Path)
    report.add_argument("-o", "--output", type=Path, required=True)
    report.add_argument("-k", "--clusters", type=int, help="for the colours [up to 8, by size]")
    args = parser.parse_args()
    try:
        from laplearn.report import write_report

        write_report(args.result, args.output, args.clusters)
    except (InputError, Error, OSError) as error:
        print(f"laplearn: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, Error) else 2
    print(f"wrote {args.output}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
