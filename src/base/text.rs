//! Numbers and names as people read them.

/// `1,234,567`.
pub fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && (digits.len() - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 part`, `1,200 parts`.
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = grouped(count);
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Every digit, and an exponent only where the zeros would be hard to count.
pub fn exact(number: f64) -> String {
    if number == 0.0 || (1e-5..1e10).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// `number` with about `digits` significant digits.
pub fn significant(number: f64, digits: u8) -> String {
    match number.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => {
            let decimals = (f64::from(digits - 1) - size.log10().floor()).max(0.0) as usize;
            format!("{number:.decimals$}")
        }
        _ => format!("{number:.2e}"),
    }
}

pub fn rounded(number: f64) -> String {
    significant(number, 4)
}

pub fn rounded_or_dash(number: Option<f64>) -> String {
    number.map_or("–".into(), rounded)
}

/// At most three significant digits, and no zeros after the last.
pub fn brief(number: f64) -> String {
    exact(format!("{number:.2e}").parse().unwrap_or(number))
}

pub fn bytes(count: f64) -> String {
    let units = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];
    let power = ((count.max(1.0).log10() / 3.0) as usize).min(units.len() - 1);
    let size = count / 1e3_f64.powi(power as i32);
    format!("{size:.*} {}", usize::from(size < 10.0 && power > 0), units[power])
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{seconds:.2} s"),
        ..120.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}

/// A user's text, cut to `width` and with control characters replaced, so that it is safe on one
/// line of a terminal or in XML.
pub fn excerpt(text: &str, width: usize) -> String {
    let visible = |c: char| {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { '\u{fffd}' } else { c }
    };
    let text: String = text.chars().take(4 * width).map(visible).collect();
    console::truncate_str(&text, width, "…").into_owned()
}

/// Users' text as part of a file's name on any system: a few lower-case letters, digits and dashes.
pub fn slug(text: &str) -> String {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let slug = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    match slug[..slug.len().min(48)].trim_end_matches('-') {
        "" => "x".into(),
        slug => slug.into(),
    }
}

/// A name in a message.
pub fn quoted(name: &str) -> String {
    format!("`{}`", excerpt(name, 60))
}

/// The first few of `names`, for a message.
pub fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 12;
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        rest => format!("{} and {} more", shown.join(", "), grouped(rest)),
    }
}

/// The name that `typed` is most likely a misspelling of.
pub fn nearest<'a>(typed: &str, names: &[&'a str]) -> Option<&'a str> {
    let typed = excerpt(typed, 100).to_lowercase();
    let likeness = |name: &str| strsim::jaro_winkler(&typed, &excerpt(name, 100).to_lowercase());
    let best = names.iter().map(|&name| (likeness(name), name)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|(likeness, _)| *likeness > 0.78).map(|(_, name)| name)
}

/// The fix for a name that is not among `names`.
pub fn suggestion(typed: &str, names: &[&str]) -> String {
    match nearest(typed, names) {
        Some(name) => format!("did you mean {}?", quoted(name)),
        None => format!("use one of {}", listed(names)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!(grouped(1_234_567), "1,234,567");
        assert_eq!([counted(1, "row"), counted(1000, "row")], ["1 row", "1,000 rows"]);
        assert_eq!([exact(1024.0), exact(0.999), exact(1e-7)], ["1024", "0.999", "1e-7"]);
        assert_eq!(
            [rounded(-123.456), rounded(0.012346), rounded(2e9)],
            ["-123.5", "0.01235", "2.00e9"]
        );
        assert_eq!([bytes(12.0), bytes(2.5e9), bytes(256e6)], ["12 B", "2.5 GB", "256 MB"]);
    }

    #[test]
    fn a_slip_finds_its_name_and_nonsense_does_not() {
        assert_eq!(nearest("perod", &["noise", "period"]), Some("period"));
        assert_eq!(nearest("xyz", &["noise", "period"]), None);
    }

    #[test]
    fn an_excerpt_cannot_drive_a_terminal() {
        assert_eq!(excerpt("a\x1b[2Jb\n", 20), "a\u{fffd}[2Jb\u{fffd}");
    }
}
