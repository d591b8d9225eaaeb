//! The text of an experiment, and where it came from.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::settings::{Document, Node};
use crate::base::text::{bytes, excerpt};
use crate::learner::outside::LearnerFactory;
use crate::problem::data::MemoryTable;

const MAX_BYTES: usize = 4_000_000;

#[derive(Clone, Debug)]
pub struct SpecSource {
    /// What messages call it.
    name: String,
    text: String,
    /// The experiment's name, unless it has its own.
    pub stem: String,
    pub folder: PathBuf,
    pub supplies: Supplies,
}

/// What a program gives an experiment that no text can hold.
#[derive(Clone, Debug, Default)]
pub struct Supplies {
    /// Tables that stand in for data files, by their paths.
    pub data: BTreeMap<String, MemoryTable>,
    /// Learners that are written in Rust, with their names.
    pub learners: Vec<(String, LearnerFactory)>,
}

impl SpecSource {
    pub fn from_text(text: &str) -> Self {
        let name = "experiment".to_owned();
        Self {
            stem: name.clone(),
            name,
            text: text.into(),
            folder: PathBuf::new(),
            supplies: Supplies::default(),
        }
    }

    pub fn from_file(path: &Path) -> Result<Self> {
        let (name, mut content) = (excerpt(&path.display().to_string(), 300), Vec::new());
        let read = File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut content));
        read.map_err(|cause| {
            let fix = "give the path of an experiment file; `sogd init` writes one";
            Error::bad_input(format!("cannot read {name}: {cause}"), fix)
        })?;
        check_size(&name, content.len())?;
        // This follows a byte-order mark, also to UTF-16.
        let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&content);
        if is_malformed {
            let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
            return Err(Error::bad_input(
                format!("{name}, line {line}: this is not UTF-8"),
                "save the file as UTF-8",
            ));
        }
        Ok(Self {
            name,
            text: text.into(),
            stem: excerpt(&path.file_stem().unwrap_or_default().to_string_lossy(), 300),
            folder: path.parent().unwrap_or(path).into(),
            supplies: Supplies::default(),
        })
    }

    /// A `[[learner]]` table for each of the learners that a program has supplied.
    pub(super) fn supplied_learners(&self) -> Result<Vec<Node>> {
        let table = |(name, _): &(String, _)| {
            let text = format!("kind = \"rust\"\nname = {}", serde_json::json!(name));
            Node::parse(Document { name: "Experiment::learner".into(), text })
        };
        self.supplies.learners.iter().map(table).collect()
    }

    pub(super) fn parse(&self) -> Result<Node> {
        check_size(&self.name, self.text.len())?;
        Node::parse(Document { name: self.name.clone(), text: self.text.clone() })
    }
}

fn check_size(name: &str, size: usize) -> Result<()> {
    let cause =
        || format!("{name} is over {}, too long for an experiment", bytes(MAX_BYTES as f64));
    if size > MAX_BYTES {
        Err(Error::bad_input(cause(), "use counts in place of long lists"))
    } else {
        Ok(())
    }
}
