"""Times to-json on a workbook and on one a tenth its size, and the original on the smaller."""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from tools import (
    BOOLEAN,
    INTEGER,
    NUMBER,
    TEXT,
    Case,
    Json,
    Original,
    Ours,
    command_line,
    many,
    record,
)

RUNS = 5
STATIONS_A_CRUISE = 5
STATION = record(label=TEXT, depth=NUMBER)
CRUISE = record(code=TEXT, days=INTEGER, funded=BOOLEAN, ports=many(TEXT), station=many(STATION))


def cruise(number: int) -> Json:
    return {
        "code": f"C{number}",
        "days": number % 40,
        "funded": number % 2 == 0,
        "ports": ["Kiel", f"Port {number % 97}"],
        "station": [{"label": f"s{n}", "depth": number + n / 4} for n in range(STATIONS_A_CRUISE)],
    }


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--rows", type=int, default=20_000, help="default: %(default)s")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        ours, path = Ours(options.ours, Path(scratch)), Path(scratch) / "filled.xlsx"
        print("| rows | `xlsx to-json` | caosadvancedtools |\n| --- | --- | --- |")
        for rows in (options.rows // 10, options.rows):
            data = {"Cruise": [cruise(number) for number in range(rows)]}
            case = Case("cruises", record(Cruise=CRUISE), {"Cruise": ["code"]}, data)
            ours.template(case, path)
            ours.fill(case, path, path)
            convert = partial(ours.run, "to-json", case, path)
            seconds, output = sorted(timed(convert) for _ in range(RUNS))[RUNS // 2]
            results, compared = [json.loads(output)], ""
            if rows < options.rows:
                theirs, found = timed(partial(Original().read, case, path))
                results.append(found)
                compared = f"{theirs:.3g} s, {theirs / seconds:.0f}x"
            if any(result != data for result in results):
                sys.exit(f"{rows} rows do not come back as they were written")
            size = rows * (1 + STATIONS_A_CRUISE)
            print(f"| {size} | {seconds:.3g} s | {compared} |", flush=True)


if __name__ == "__main__":
    main()
