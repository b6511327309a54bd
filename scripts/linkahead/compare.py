"""Checks that our crawler and the original leave the same entities on the stand-in."""

import tree
from harness import command_line, executable, expect, expect_same, original, scratch, serve


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("ours", type=executable, help="our linkahead-crawler")
    parser.add_argument("--records", type=int, default=100, help="default: %(default)s")
    options = parser.parse_args()
    theirs, experiments = original(options), tree.experiments_for(options.records)

    with serve(options) as reference, serve(options) as server, scratch() as folder:
        before = ""
        for stage, prepare in (("first crawl", tree.write), ("changed tree", tree.change)):
            prepare(folder, experiments)
            reference.crawl(theirs, folder)
            expected = reference.ask("dump")
            expect(expected != before, f"{stage}: the original writes")
            before = expected

            server.crawl(options.ours, folder)
            expect_same(expected, server.ask("dump"), f"{stage}: ours leaves the same entities")

            for filled, owner in ((reference, "the original's"), (server, "its own")):
                filled.crawl(options.ours, folder)
                writes = filled.writes()
                expect(not writes, f"{stage}: ours sends no write in {owner} state", writes)


if __name__ == "__main__":
    main()
