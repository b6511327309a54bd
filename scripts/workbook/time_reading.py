"""Times to-json on a workbook and on one a tenth its size, and the original on the smaller."""

import json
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
    expect,
    many,
    record,
)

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
    parser.add_argument("--runs", type=int, default=5, help="ours is the best of so many runs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        ours, path = Ours(options.ours, Path(scratch)), Path(scratch) / "filled.xlsx"
        seconds = []
        for rows in (options.rows, options.rows // 10):
            data = {"Cruise": [cruise(number) for number in range(rows)]}
            case = Case("cruises", record(Cruise=CRUISE), {"Cruise": ["code"]}, data)
            ours.template(case, path)
            ours.fill(case, path, path)
            convert = partial(ours.run, "to-json", case, path)
            best, output = min(timed(convert) for _ in range(options.runs))
            size = f"{rows} + {rows * STATIONS_A_CRUISE} rows"
            expect(json.loads(output) == data, f"ours reads {size} in {best:.3f} s")
            seconds.append(best)
        theirs, found = timed(partial(Original().read, case, path))
        expect(found == data, f"the original reads {size} in {theirs:.1f} s")
    print(f"Ten times the rows take {seconds[0] / seconds[1]:.1f} times as long.")
    print(f"On the smaller workbook the original takes {theirs / seconds[1]:.0f} times as long.")


if __name__ == "__main__":
    main()
