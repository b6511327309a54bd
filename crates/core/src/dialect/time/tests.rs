//! The expected values are those of Python 3.11.

use super::*;

fn parse(format: &str, text: &str) -> Result<Moment, String> {
    TimeFormat::new(format)?.parse(text)
}

#[test]
fn reads_what_python_reads() {
    for (format, text, expected) in [
        ("%d.%m.%Y", "1.2.2021", "2021-02-01 00:00:00"),
        ("%Y%m%d", "2021131", "2021-01-31 00:00:00"),
        ("%d %b %y", " 1 \tFEB 69", "1969-02-01 00:00:00"),
        ("%B%y", "may68", "2068-05-01 00:00:00"),
        ("%I%p", "12am", "1900-01-01 00:00:00"),
        ("%p %I", "PM 1", "1900-01-01 13:00:00"),
        ("T%S.%f", "t1.25", "1900-01-01 00:00:01.250000"),
        ("%z", "Z", "1900-01-01 00:00:00+00:00"),
        ("%z", "-01:30:15", "1900-01-01 00:00:00-01:30:15"),
        ("%Z%%", "utc%", "1900-01-01 00:00:00"),
        ("%Y %j", "2021 366", "2022-01-01 00:00:00"),
        ("%Y %U %w", "2021 0 0", "2020-12-27 00:00:00"),
        ("%Y %W %a", "2024 0 mon", "2024-01-01 00:00:00"),
        ("%G %V %u", "2020 53 7", "2021-01-03 00:00:00"),
        ("%W %V", "47 47", "1900-01-01 00:00:00"),
        ("%x %X", "2/1/21 5:6:7", "2021-02-01 05:06:07"),
        ("%c", "Mon Feb 1 5:6:7 2021", "2021-02-01 05:06:07"),
    ] {
        assert_eq!(parse(format, text).unwrap().python_text(), expected);
    }
}

#[test]
fn errors_name_the_text_the_format_and_the_cause() {
    for (format, text, cause) in [
        ("%Y", "21", "four digits (%Y) at `21`"),
        ("%Y", "2021 ", "left over"),
        ("%Y-", "2021", "`-` at the end"),
        ("%Y", "0000", "no year 0"),
        ("%m%d", "0229", "1900 has no day 29"),
        ("%S", "61", "no second 61"),
        ("%z", "+2400", "24 hours"),
        ("%z", "+01:3015", "colon"),
        ("%Y %V %u", "2021 1 1", "ISO week"),
    ] {
        let error = parse(format, text).unwrap_err();
        assert!(
            [format, text, cause]
                .iter()
                .all(|part| error.contains(part)),
            "{error}"
        );
    }
}

#[test]
fn refuses_bad_formats() {
    for format in ["%", "%F", "%-d", "%d%d", "%X %H"] {
        assert!(TimeFormat::new(format).is_err(), "{format}");
    }
}

#[test]
fn short_forms_drop_the_fraction_and_the_offset() {
    let moment = parse("%Y %M.%f%z", "0987 6.9+0100").unwrap();
    assert_eq!(moment.date_text(), "0987-01-01");
    assert_eq!(moment.seconds_text(), "0987-01-01T00:06:00");
}
