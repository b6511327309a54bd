"""Times a first and an unchanged synchronisation by the original and by our crawler."""

import sys

import tree
from harness import command_line, count, executable, original, scratch, serve


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("ours", type=executable, help="our linkahead-crawler")
    parser.add_argument("--records", type=int, default=2000, help="default: %(default)s")
    parser.add_argument("--latency", type=int, default=5, help="ms, default: %(default)s")
    options = parser.parse_args()
    print(
        "| crawler | records | first crawl | unchanged, all compared |\n| --- | --- | --- | --- |"
    )
    dumps = set()
    with scratch() as folder:
        tree.write(folder, tree.experiments_for(options.records))
        for name, crawler in (("Python crawler", original(options)), ("caoscrawler", options.ours)):
            with serve(options) as server:
                server.ask(f"latency {options.latency}")
                costs = [
                    f"{server.crawl(crawler, folder):.3g} s, {int(server.ask('count'))} requests"
                    for _ in range(2)
                ]
                dumps.add(dump := server.ask("dump"))
                if server.writes() or len(dumps) > 1:
                    sys.exit(f"{name} writes in an unchanged crawl, or leaves other entities")
                print(f"| {name} | {count(dump)} | {' | '.join(costs)} |", flush=True)


if __name__ == "__main__":
    main()
