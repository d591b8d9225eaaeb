//! An experiment file as a typed, validated experiment. Nothing after this sees a string to parse.

mod labelled;
mod measuring;
mod problem;
mod source;
mod vocabulary;

use std::path::PathBuf;

pub use labelled::Labelled;
pub use measuring::{Checkpoints, Discounts};
pub use problem::{MAX_DIM, ProblemSpec};
pub use source::{SpecSource, Supplies};

use crate::base::error::Result;
use crate::base::settings::parse::{self, distinct};
use crate::base::settings::{GridCursor, Node, Overrides, Place, Table};
use crate::learner::LearnerSpec;
use crate::measure::Measure;
use crate::problem::stream::Stream;
use crate::problem::{MAX_HORIZON, SeedSet};
use vocabulary::VOCABULARY;

const MAX_HORIZONS: usize = 1000;
const MAX_PROBLEMS: usize = 100_000;
const MAX_LEARNERS: usize = 1000;

/// Each is switched on by a top-level key of its name.
pub const OPTIONAL_TABLES: &[&str] = Measure::KINDS.split_at(1).1;

pub struct Spec {
    pub name: String,
    /// What data files' paths are relative to.
    pub folder: PathBuf,
    pub supplies: Supplies,
    pub seeds: SeedSet,
    /// In rising order. If there are none, each problem is a file, and plays all of it.
    pub horizons: Vec<u64>,
    pub discounts: Discounts,
    pub checkpoints: Checkpoints,
    /// One for each table, with `regret` first.
    pub measures: Vec<Measure>,
    pub problems: Vec<Labelled<ProblemSpec>>,
    pub learners: Vec<Labelled<LearnerSpec>>,
    /// For errors about the size of the whole grid.
    pub places: KeyPlaces,
}

pub struct KeyPlaces {
    pub seeds: Place,
    pub horizon: Place,
    pub discount: Place,
    pub checkpoints: Place,
    /// One for each measure.
    pub tables: Vec<Place>,
}

impl Spec {
    /// The learners without their labels.
    pub fn learner_specs(&self) -> Vec<LearnerSpec> {
        self.learners.iter().map(|learner| learner.value.clone()).collect()
    }

    /// `settings` are the `KEY=VALUE` of `--set`.
    pub fn read(source: &SpecSource, settings: &[String]) -> Result<Self> {
        let (document, overrides) = (source.parse()?, Overrides::parse(settings, VOCABULARY)?);
        let cursor = GridCursor::new(&overrides);
        let top = Table::open(&cursor, "", &document)?;
        let spec = top.read(|top| Self::read_top(top, source, &overrides))?;
        overrides.finish()?;
        Ok(spec)
    }

    /// The experiment's name alone, which leads to its results even if other keys need `--set`.
    pub fn name_in(source: &SpecSource) -> Result<String> {
        let (document, overrides) = (source.parse()?, Overrides::parse(&[], VOCABULARY)?);
        Self::read_name(&mut Table::open(&GridCursor::new(&overrides), "", &document)?, source)
    }

    fn read_name(top: &mut Table, source: &SpecSource) -> Result<String> {
        Ok(top.single("name", parse::name)?.unwrap_or_else(|| source.stem.clone()))
    }

    fn read_top(top: &mut Table, source: &SpecSource, overrides: &Overrides) -> Result<Self> {
        let name = Self::read_name(top, source)?;
        let (seeds, checkpoints) = (top.node("seeds"), top.node("checkpoints"));
        let tables: Vec<_> = OPTIONAL_TABLES.iter().map(|&kind| (kind, top.node(kind))).collect();
        let (horizon, discount) =
            (top.node_or("horizon", "T")?, top.node_or("discount", "lambda")?);
        let (problems, learners) = (top.node("problem"), top.node("learner"));
        top.refuse_unknown()?;

        let place = |node: Option<&Node>| node.map_or(top.place_of(""), |node| &node.place).clone();
        let absent = |name: &str, example: &str| {
            let cause = format!("the experiment has no {name}");
            place(None).error(cause, format!("add a `[[{name}]]` table with {example}"))
        };
        let problems =
            problems.ok_or_else(|| absent("problem", "`loss`, `domain` and `stream`"))?;
        let learners =
            [learners.map_or(Ok(&[][..]), Node::items)?, &source.supplied_learners()?].concat();
        if learners.is_empty() {
            return Err(absent("learner", "`kind = \"sogd\"`"));
        }
        let read_horizons =
            |node| distinct(node, "horizon", MAX_HORIZONS, parse::whole(1..=MAX_HORIZON));
        let (mut measures, mut table_places) = (vec![Measure::default()], vec![place(None)]);
        for (kind, node) in tables {
            if let Some(measure) = measuring::read_measure(top, kind, node)? {
                measures.push(measure);
                // With `--set`, its keys need not be in the file at all.
                let keys = top.options(kind, node).map(|table| table.place_of("").clone());
                table_places.push(keys.unwrap_or_else(|| place(node)));
            }
        }
        let spec = Self {
            name,
            folder: source.folder.clone(),
            supplies: source.supplies.clone(),
            seeds: seeds.map_or(Ok(SeedSet::first(1)), |node| SeedSet::read("seeds", node))?,
            horizons: horizon.map_or(Ok(Vec::new()), read_horizons)?,
            discounts: Discounts::read(top, discount)?,
            checkpoints: Checkpoints::read(checkpoints)?,
            measures,
            problems: Labelled::sweep(
                overrides,
                "problem",
                problems.items()?,
                MAX_PROBLEMS,
                ProblemSpec::read,
            )?,
            learners: Labelled::sweep(
                overrides,
                "learner",
                &learners,
                MAX_LEARNERS,
                LearnerSpec::read,
            )?,
            places: KeyPlaces {
                seeds: place(seeds),
                horizon: place(horizon),
                discount: place(discount),
                checkpoints: place(checkpoints.or(discount)),
                tables: table_places,
            },
        };
        let is_endless =
            |problem: &&Labelled<ProblemSpec>| matches!(problem.value.stream, Stream::Synthetic(_));
        if let Some(problem) = spec.problems.iter().find(is_endless).filter(|_| horizon.is_none()) {
            let fix = "add `horizon = 10000` at the top of the file, above every table";
            return Err(problem.place.error("a synthetic stream needs a `horizon`", fix));
        }
        Ok(spec)
    }
}
