//! The filters, tests and functions of Jinja that an expression can use.

/// These take their value as text.
pub(super) const TEXT_FILTERS: &str =
    "capitalize indent lines lower replace split string title trim upper";

pub(super) const OTHER_FILTERS: &str = "abs attr batch bool chain count d default dictsort first \
    float format groupby int items join last length list map max min reject rejectattr reverse \
    round select selectattr slice sort sum unique zip";

pub(super) const TESTS: &str = "boolean defined divisibleby endingwith eq equalto even false float \
    ge greaterthan gt in int integer iterable le lessthan lower lt mapping matching ne none number \
    odd sameas sequence startingwith string true undefined upper == != < <= > >=";

pub(super) const FUNCTIONS: &str = "dict range";

/// Python's methods, which Ansible and dbt allow, and the filter that does the same.
pub(super) const METHODS: [(&str, &str); 10] = [
    ("capitalize", "capitalize"),
    ("items", "items"),
    ("lower", "lower"),
    ("removeprefix", "removeprefix"),
    ("removesuffix", "removesuffix"),
    ("replace", "replace"),
    ("split", "split"),
    ("strip", "trim"),
    ("title", "title"),
    ("upper", "upper"),
];

pub(super) fn has(words: &str, word: &str) -> bool {
    words.split(' ').any(|it| it == word)
}
