//! What all charts share: the sheet, its titles, and text.

use std::fmt::Write;

use console::measure_text_width;
use maud::{Markup, html};

use crate::report::labels::whole;

/// One column of a two-column paper.
pub const WIDTH: f64 = 240.0;
pub const MARGIN: f64 = 3.0;

pub const FONT_SIZE: f64 = 7.5;
pub const LINE_HEIGHT: f64 = 9.5;

pub const INK: &str = "#1a1a1a";
pub const FAINT_INK: &str = "#555";
pub const GRID: &str = "#e4e4e4";

/// A screen shows a chart at twice its printed size.
const PIXELS_PER_POINT: f64 = 2.0;
const BOLD_WIDENING: f64 = 1.14;

pub type Spot = [f64; 2];

pub struct Titles {
    /// What the chart shows, for a screen reader. A paper has a caption for that.
    pub description: String,
    pub title: String,
    pub subtitle: String,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// An SVG with `titles` at its top. `draw` is told where they end, and returns where it ends itself.
pub fn svg(titles: &Titles, draw: impl FnOnce(f64) -> (Markup, f64)) -> String {
    let room = WIDTH - 2.0 * MARGIN;
    let (title, subtitle) =
        (wrapped(&titles.title, room / BOLD_WIDENING), wrapped(&titles.subtitle, room));
    let below = |lines: usize| MARGIN + LINE_HEIGHT * lines as f64;
    let (body, bottom) = draw(below(title.len() + subtitle.len()) + 5.0);
    let height = (bottom + MARGIN).ceil();
    let svg = html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (WIDTH) " " (height) }
            width=(WIDTH * PIXELS_PER_POINT) height=(height * PIXELS_PER_POINT) role="img"
            font-family="Helvetica, Arial, sans-serif" font-size=(FONT_SIZE) fill=(INK)
            stroke-linejoin="round" text-rendering="geometricPrecision" {
            title { (whole(&titles.description)) }
            rect width=(WIDTH) height=(height) fill="#fff" {}
            g font-weight="bold" { (paragraph([MARGIN, below(0)], &title)) }
            g fill=(FAINT_INK) { (paragraph([MARGIN, below(title.len())], &subtitle)) }
            (body)
        }
    };
    svg.into_string() + "\n"
}

/// One line of text, whose middle is at the height of `spot`.
pub fn text([x, y]: Spot, anchor: Anchor, words: &str) -> Markup {
    let anchor = match anchor {
        Anchor::Start => None,
        Anchor::Middle => Some("middle"),
        Anchor::End => Some("end"),
    };
    let [x, y] = [x, y + 0.35 * FONT_SIZE].map(trimmed);
    html! { text x=(x) y=(y) text-anchor=[anchor] { (whole(words)) } }
}

/// Lines of text, from their top left corner.
pub fn paragraph([left, top]: Spot, lines: &[String]) -> Markup {
    html! {
        @for (row, line) in lines.iter().enumerate() {
            (text([left, top + LINE_HEIGHT * (row as f64 + 0.5)], Anchor::Start, line))
        }
    }
}

pub fn rule(from: Spot, to: Spot, colour: &str) -> Markup {
    html! { path d=(outline([from, to])) stroke=(colour) stroke-width="0.5" {} }
}

/// The `d` of a path through these `spots`.
pub fn outline(spots: impl IntoIterator<Item = Spot>) -> String {
    let mut path = String::new();
    for [x, y] in spots {
        let command = if path.is_empty() { 'M' } else { 'L' };
        let _ = write!(path, "{command}{} {}", trimmed(x), trimmed(y));
    }
    path
}

/// A length without the digits that no printer could show.
pub fn trimmed(length: f64) -> f64 {
    (length * 100.0).round() / 100.0
}

/// The reader's font is not known, so this is about the width in DejaVu Sans, the widest likely one.
pub fn text_width(words: &str) -> f64 {
    let em = |letter: char| match letter {
        'i' | 'j' | 'l' | 'I' | ' ' | '.' | ',' | '\'' => 0.31,
        'f' | 'r' | 't' | '-' | '(' | ')' | '[' | ']' | '/' | ':' | ';' => 0.39,
        'm' | 'M' | 'W' | '%' | '@' | '…' => 1.0,
        'w' | '=' | '+' | '−' | '<' | '>' | '#' | '&' | '^' | '~' | '∞' | '±' => 0.84,
        'A'..='Z' => 0.75,
        _ if letter.is_ascii() => 0.63,
        _ => 0.4 + 0.35 * measure_text_width(letter.encode_utf8(&mut [0; 4])) as f64,
    };
    FONT_SIZE * words.chars().map(em).sum::<f64>()
}

/// `words` in lines of at most `width`. A word is broken only if it is wider than a line.
pub fn wrapped(words: &str, width: f64) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in words.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}")) <= width => line.push(' '),
            _ => lines.push(String::new()),
        }
        for letter in word.chars() {
            match lines.last_mut() {
                Some(line) if text_width(&format!("{line}{letter}")) <= width => line.push(letter),
                _ => lines.push(letter.into()),
            }
        }
    }
    lines
}
