"""Times an unchanged synchronisation by the original and by our crawler, on one server."""

import statistics

import tree
from harness import command_line, count, executable, expect, original, scratch, serve


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("ours", type=executable, help="our linkahead-crawler")
    parser.add_argument("--records", type=int, default=5000, help="default: %(default)s")
    parser.add_argument("--latency", type=int, default=5, help="ms, default: %(default)s")
    parser.add_argument("--runs", type=int, default=1, help="of each, default: %(default)s")
    options = parser.parse_args()
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    crawlers = {"original": original(options), "ours": options.ours}
    seconds: dict[str, list[float]] = {name: [] for name in crawlers}

    with serve(options) as server, scratch() as folder:
        tree.write(folder, tree.experiments_for(options.records))
        server.crawl(crawlers["original"], folder)
        records = count(server.ask("dump"))
        expect(records >= options.records, f"the original inserts {records} records")
        server.ask(f"latency {options.latency}")
        for _ in range(options.runs):
            for name, crawler in crawlers.items():
                seconds[name].append(server.crawl(crawler, folder))
                result = f"{seconds[name][-1]:.2f} s, {int(server.ask('count'))} requests"
                expect(not server.writes(), f"{name}: {result}, no write", server.writes())

    ratio = statistics.median(seconds["original"]) / statistics.median(seconds["ours"])
    print(f"{records} records, {options.latency} ms latency: ours is {ratio:.1f} times as fast")


if __name__ == "__main__":
    main()
