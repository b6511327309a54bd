"""Checks that use_api.py gives the same results with the original and with our wheel."""

import tree
from harness import HERE, command_line, count, executable, expect, expect_same, scratch, serve


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("ours", type=executable, help="a Python that has our wheel installed")
    options = parser.parse_args()

    with serve(options) as reference, serve(options) as server, scratch() as folder:
        tree.write(folder, 6)
        reference.run(options.python, HERE / "use_api.py", folder)
        server.run(options.ours, HERE / "use_api.py", folder)
        theirs, ours = ((it.folder / "results.json").read_text() for it in (reference, server))
        expect_same(theirs, ours, "the Python interface gives the same results")
        expected = reference.ask("dump")
        expect(count(expected) > 0, "the original writes")
        expect_same(expected, server.ask("dump"), "it leaves the same entities")


if __name__ == "__main__":
    main()
