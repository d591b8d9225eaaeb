//! Reads back what a report wrote to `out/report`.

use std::collections::HashMap;

use ndarray::Array1;
use roxmltree::{Document, Node};

use crate::harness::{Row, Sandbox};

pub fn summary(sandbox: &Sandbox) -> Vec<HashMap<String, String>> {
    let reader = csv::Reader::from_path(sandbox.path("out/report/summary.csv"));
    reader.unwrap().deserialize().map(Result::unwrap).collect()
}

pub fn text(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

/// The text of each figure, which must be well-formed XML.
pub fn figures(sandbox: &Sandbox) -> HashMap<String, String> {
    let svgs = sandbox.files("out/report").into_iter().filter(|(name, _)| name.ends_with(".svg"));
    let read = |(name, svg): (String, Vec<u8>)| {
        let svg = String::from_utf8(svg).unwrap();
        let document = Document::parse(&svg).unwrap();
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{name}");
        assert!(!document.descendants().any(|node| node.has_tag_name("script")));
        (name, text(document.root()))
    };
    svgs.map(read).collect()
}

/// The values of a `column` in the rows that pass a `test`, in the order of the seeds.
pub fn sample(rows: &[Row], column: &str, test: impl Fn(&Row) -> bool) -> Array1<f64> {
    let mut rows: Vec<_> = rows.iter().filter(|row| test(row)).collect();
    rows.sort_by_key(|row| row.number("seed") as u64);
    rows.iter().map(|row| row.number(column)).collect()
}

/// The body of the page, which is well-formed XML too.
pub struct Page(String);

impl Page {
    pub fn of(sandbox: &Sandbox) -> Self {
        let page = sandbox.read("out/report/index.html");
        Self(page[page.find("<body>").unwrap()..page.rfind("</html>").unwrap()].into())
    }

    /// Its text above the terms, which name everything that a page might have.
    pub fn text(&self) -> String {
        let all = text(Document::parse(&self.0).unwrap().root());
        all[..all.rfind("Terms").unwrap()].into()
    }

    #[track_caller]
    pub fn has(&self, words: &[&str]) -> &Self {
        let text = self.text();
        words.iter().for_each(|word| assert!(text.contains(word), "{word} not in {text}"));
        self
    }

    /// The cells of the first table with these words in its caption.
    pub fn table(&self, caption: &str) -> Vec<Vec<String>> {
        let document = Document::parse(&self.0).unwrap();
        let is_it = |node: &Node| node.has_tag_name("caption") && text(*node).contains(caption);
        let rows = document.descendants().find(is_it).unwrap().next_siblings().skip(1);
        rows.map(|row| row.children().map(text).collect()).collect()
    }

    /// The same, with each row's cells by their headers.
    pub fn records(&self, caption: &str) -> Vec<HashMap<String, String>> {
        let table = self.table(caption);
        table[1..].iter().map(|row| table[0].iter().cloned().zip(row.clone()).collect()).collect()
    }
}

/// Asserts that a cell shows the mean of three `values`, and its 95% interval.
#[track_caller]
pub fn assert_shows(cell: &str, values: &Array1<f64>) {
    let (mean, margin) = cell.split_once(" ± ").unwrap();
    let expected = [values.mean().unwrap(), 4.3027 * values.std(1.0) / 3_f64.sqrt()];
    let is_near = |text: &str, expected: f64, share: f64| {
        (text.parse::<f64>().unwrap() - expected).abs() <= share * expected.abs()
    };
    assert_eq!(values.len(), 3);
    assert!(
        is_near(mean, expected[0], 1e-3) && is_near(margin, expected[1], 0.05),
        "{cell}, {expected:?}"
    );
}
