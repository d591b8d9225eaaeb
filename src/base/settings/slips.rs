//! What a line that is not TOML was meant to say. Most such slips are habits from Python.
//!
//! A mended line is offered only if the parser accepts it.

use std::ops::Range;

use toml::de::DeTable;

use crate::base::text::excerpt;

/// A longer line is not worth repeating in a message.
const MAX_SHOWN: usize = 120;

/// The rest of a very long line is most likely more of the same.
const MAX_TOKENS: usize = 1000;

const POINT: &str = "a number needs a digit on each side of its point";
const THOUSANDS: &str = "a number has no commas";
const LIST: &str = "a list goes in square brackets";
const COMPUTED: &str = "nothing is computed here, so write the number or the list itself";

/// The fix for a fault that the parser found in `text` at `offset`, and described as `message`.
pub fn fix(text: &str, offset: usize, message: &str) -> String {
    let span = line_at(text, offset);
    let line = text[span.clone()].trim();
    if message.contains("duplicate key") {
        return repeat_fix(line);
    }
    let is_accepted = |mended: &String| {
        let whole = [&text[..span.start], mended, &text[span.end..]].concat();
        let fault = DeTable::parse(&whole).err().map(|error| error.span().unwrap_or_default());
        fault.is_none_or(|fault| line_at(&whole, fault.start).start != span.start)
    };
    let (readings, rules) = readings(line);
    let shown: Vec<_> = (readings.into_iter())
        .filter(|mended| mended != line && mended.len() <= MAX_SHOWN && is_accepted(mended))
        .map(|mended| format!("`{}`", excerpt(&mended, MAX_SHOWN)))
        .collect();
    match (rules.is_empty(), shown.is_empty()) {
        (true, _) => general_fix(line, message).into(),
        (false, true) => rules.join(", and "),
        (false, false) => format!("{}: write {}", rules.join(", and "), shown.join(" or ")),
    }
}

/// The rules that a `--set` value breaks and its readings, if it was meant as numbers.
pub fn numbers_meant(value: &str) -> Option<(String, Vec<String>)> {
    let line = format!("key = {value}");
    let is_numeric = value.chars().all(|c| c.is_ascii_digit() || " ,.[]()+-*^eE_".contains(c));
    if !is_numeric || DeTable::parse(&line).is_ok() {
        return None;
    }
    let (readings, rules) = readings(&line);
    let readings: Vec<_> = (readings.iter())
        .filter(|line| !line.contains('"') && DeTable::parse(line).is_ok())
        .filter_map(|line| Some(line.strip_prefix("key = ")?.replace(' ', "")))
        .collect();
    (!readings.is_empty() && !rules.is_empty()).then(|| (rules.join(", and "), readings))
}

fn line_at(text: &str, offset: usize) -> Range<usize> {
    let (before, after) = text.split_at(text.floor_char_boundary(offset));
    before.rfind('\n').map_or(0, |end| end + 1)
        ..before.len() + after.find('\n').unwrap_or(after.len())
}

fn repeat_fix(line: &str) -> String {
    let Some(header) = line.strip_prefix('[') else {
        return "set each key once in a table; to try several values, give it a list".into();
    };
    let name = excerpt(header.split(']').next().unwrap_or_default().trim_matches(['[', ' ']), 60);
    format!("to have several, start every one of them with `[[{name}]]`, in double brackets")
}

fn general_fix(line: &str, message: &str) -> &'static str {
    if line.ends_with('=') {
        "give the key a value, or remove the line"
    } else if line.split('=').next().is_some_and(|key| !key.is_ascii()) {
        "spell the key in plain letters, such as `discount` for λ and `tau` for τ"
    } else if message.contains("unclosed") {
        "close every bracket and brace that you open"
    } else if message.contains("string") && line.matches('"').count() % 2 == 1 {
        "end the text with a quote, on the same line"
    } else if message.contains("comma") {
        "put a comma between the items, and close every bracket and brace that you open"
    } else {
        "write `key = value`, once a key, with text in quotes and lists in brackets"
    }
}

/// What `line` may have meant, and the rules that it breaks.
fn readings(line: &str) -> (Vec<String>, Vec<&'static str>) {
    let straight = line.replace(['“', '”', '‘', '’'], "\"");
    let mut rules = Vec::from_iter((straight != line).then_some("quotes must be straight"));
    let tokens = tokens(&straight);
    let has_thousands = tokens.windows(2).any(|pair| pair[0] == "," && is_padded(pair[1]));
    let (mut mended, mut open, mut is_bare_list) = (String::new(), Vec::new(), false);
    for (index, &token) in tokens.iter().enumerate() {
        let (before, after) = (&tokens[..index], &tokens[index + 1..]);
        let next = after.iter().copied().find(|token| !token.trim().is_empty());
        let is_value = mended.contains('=') && !matches!(next, Some("=" | ":"));
        let slip = match token {
            "(" if before.last().is_some_and(|word| word.ends_with(char::is_alphanumeric)) => {
                return (Vec::new(), vec![COMPUTED]);
            }
            "None" | "null" | "NULL" if is_value => {
                return (Vec::new(), vec!["there is no empty value, so leave the key out"]);
            }
            "(" => Some((LIST, "[".into())),
            ")" => Some((LIST, "]".into())),
            ":" => Some(("a key and its value are joined by `=`", " =".into())),
            ";" | "," if open.is_empty() && next.is_none() => {
                Some(("a line ends with its value", String::new()))
            }
            "," if parts_thousands(before, after)
                && (has_thousands || open.last() == Some(&"{")) =>
            {
                Some((THOUSANDS, String::new()))
            }
            " " if open.last() == Some(&"[") && lacks_comma(before, after) => {
                Some(("a list has a comma between its items", ", ".into()))
            }
            _ if token.starts_with("//") => {
                Some(("a comment starts with `#`", token.replacen("//", "#", 1)))
            }
            _ if is_value => mended_value(token),
            _ => None,
        };
        match token {
            "[" | "(" | "{" => open.push(token),
            "]" | ")" | "}" => drop(open.pop()),
            "," => is_bare_list |= open.is_empty() && slip.is_none(),
            _ => {}
        }
        mended += slip.as_ref().map_or(token, |(_, token)| token);
        rules.extend(slip.map(|(rule, _)| rule).filter(|rule| !rules.contains(rule)));
    }
    let Some((key, value)) = mended.split_once('=').filter(|_| is_bare_list) else {
        return (vec![mended.trim_end().into()], rules);
    };
    // `256,512` is as likely to be one number as two.
    let (value, list) = (value.trim(), format!("{key}= [{}]", value.trim()));
    let number = match value.split(',').collect::<Vec<_>>()[..] {
        ["0", decimals] if is_digits(decimals) => Some(format!("0.{decimals}")),
        [first, ref rest @ ..] if is_head(first) && rest.iter().copied().all(is_group) => {
            Some(value.replace(',', ""))
        }
        _ => None,
    };
    rules.extend([LIST].into_iter().chain(number.as_ref().map(|_| THOUSANDS)));
    ([list].into_iter().chain(number.map(|number| format!("{key}= {number}"))).collect(), rules)
}

/// The rule that one token of a value breaks, and the token as it should be.
fn mended_value(token: &str) -> Option<(&'static str, String)> {
    let unsigned = token.trim_start_matches(['+', '-']);
    if let Some(text) = token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        let is_broken = text.contains('\\') && DeTable::parse(&format!("key = {token}")).is_err();
        is_broken.then(|| ("text with a backslash goes in single quotes", format!("'{text}'")))
    } else if ["true", "false"].contains(&&*token.to_lowercase()) {
        Some(("`true` and `false` are in lower case", token.to_lowercase()))
            .filter(|(_, lower)| lower != token)
    } else if token.parse::<f64>().is_ok() {
        let (whole, rest) = token.split_once('.')?;
        let zero = |has_digit: bool| if has_digit { "" } else { "0" };
        let is_digit = |c: char| c.is_ascii_digit();
        let zeros = [zero(whole.ends_with(is_digit)), zero(rest.starts_with(is_digit))];
        (zeros != [""; 2]).then(|| (POINT, format!("{whole}{}.{}{rest}", zeros[0], zeros[1])))
    } else if let Some((base, power)) = token.split_once("**").or(token.split_once('^')) {
        let value = || base.parse::<i64>().ok()?.checked_pow(power.parse().ok()?);
        Some((COMPUTED, value().map_or(token.into(), |value| value.to_string())))
    } else if unsigned.starts_with(|c: char| c.is_ascii_digit()) || unsigned.len() <= 1 {
        token.contains(['*', '/']).then(|| (COMPUTED, token.into()))
    } else {
        let is_word = token.starts_with(|c: char| c.is_alphabetic() || "./~_".contains(c));
        is_word.then(|| ("text goes in quotes", format!("\"{token}\"")))
    }
}

/// Cuts a line into quoted texts, words, and single marks or spaces. A `#` comment is dropped.
fn tokens(mut line: &str) -> Vec<&str> {
    let is_mark = |c: char| c.is_whitespace() || "=,:;[]{}()#\"'".contains(c);
    let mut tokens = Vec::new();
    while let Some(first) = line.chars().next().filter(|&c| c != '#' && tokens.len() < MAX_TOKENS) {
        let length = match first {
            '"' | '\'' => line[1..].find(first).map_or(line.len(), |end| end + 2),
            _ if line.starts_with("//") => line.len(),
            _ if is_mark(first) => first.len_utf8(),
            _ => line.find(is_mark).unwrap_or(line.len()),
        };
        tokens.push(&line[..length]);
        line = &line[length..];
    }
    tokens
}

fn is_digits(token: &str) -> bool {
    !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether it could be the `16` of `16,384`.
fn is_head(token: &str) -> bool {
    is_digits(token) && token.len() <= 3 && token != "0"
}

/// Whether it could be the `384` of `16,384`.
fn is_group(token: &str) -> bool {
    is_digits(token) && token.len() == 3
}

/// Whether it is like the `000` of `10,000`, which cannot be a number of its own.
fn is_padded(token: &str) -> bool {
    is_group(token) && token.starts_with('0')
}

fn lacks_comma(before: &[&str], after: &[&str]) -> bool {
    let is_item = |token: &&str| token.ends_with(|c: char| c.is_alphanumeric() || c == '"');
    before.last().is_some_and(is_item) && after.first().is_some_and(is_item)
}

fn parts_thousands(before: &[&str], after: &[&str]) -> bool {
    before.last().is_some_and(|token| is_head(token))
        && after.first().is_some_and(|token| is_group(token))
}
