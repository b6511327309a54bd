"""Checks that the official client and the original crawler work against the stand-in."""

import tree
from harness import HERE, command_line, count, expect, expect_same, original, scratch, serve

EXPERIMENTS = 8


def main() -> None:
    options = command_line(__doc__).parse_args()
    crawler = original(options)
    for tls in (False, True):
        print("HTTPS" if tls else "HTTP")
        with serve(options, tls) as server:
            server.run(options.python, HERE / "use_client.py")
            expect('["changed"]' in server.ask("dump"), "the client inserts, queries and updates")

        with serve(options, tls) as server, scratch() as folder:
            tree.write(folder, EXPERIMENTS)
            server.crawl(crawler, folder)
            first = server.ask("dump")
            records = tree.SHARED + tree.PER_EXPERIMENT * EXPERIMENTS
            expect(count(first) == records, f"the original inserts {records} records", first)

            server.crawl(crawler, folder)
            expect(not server.writes(), "its second crawl writes nothing", server.writes())

            tree.change(folder, EXPERIMENTS)
            server.crawl(crawler, folder)
            changed = server.ask("dump")
            expect('unit="K" = ["300.25"]' in changed, "it updates after a change", changed)
            # A Person, a Note, a File and an experiment are new.
            records += 3 + tree.PER_EXPERIMENT
            expect(count(changed) == records, "it inserts only what is new", changed)

            server.crawl(crawler, folder)
            expect_same(changed, server.ask("dump"), "a further crawl changes nothing")


if __name__ == "__main__":
    main()
