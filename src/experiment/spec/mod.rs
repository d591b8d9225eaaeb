//! An experiment file as a typed, validated experiment. Nothing after this sees a string to parse.

mod labelled;
mod measuring;
mod problem;
mod seeds;
mod source;

use std::path::PathBuf;

pub use labelled::Labelled;
pub use measuring::{Checkpoints, Discounts, Trace, traced};
pub use problem::{MAX_DIM, Problem};
pub use seeds::{MAX_SEED, SeedSet};
pub use source::SpecSource;

use crate::base::error::Result;
use crate::base::settings::parse::{self, Parse};
use crate::base::settings::{GridCursor, Node, Overrides, Place, Table, Value};
use crate::learner::{Algorithm, MAX_HORIZON};
use crate::problem::stream::Stream;

const MAX_HORIZONS: usize = 1000;
const MAX_PROBLEMS: usize = 100_000;
const MAX_LEARNERS: usize = 1000;

pub struct Spec {
    pub name: String,
    /// What data files' paths are relative to.
    pub folder: PathBuf,
    pub seeds: SeedSet,
    /// In rising order. If there are none, each problem is a file, and plays all of it.
    pub horizons: Vec<u64>,
    pub discounts: Discounts,
    pub checkpoints: Checkpoints,
    pub trace: Option<Trace>,
    pub problems: Vec<Labelled<Problem>>,
    pub learners: Vec<Labelled<Algorithm>>,
    /// For errors about the size of the whole grid.
    pub places: Places,
}

pub struct Places {
    pub seeds: Place,
    pub horizon: Place,
    pub discount: Place,
    pub checkpoints: Place,
}

/// The proper name of a top-level key.
fn top_level(key: &str) -> Option<&'static str> {
    let names =
        ["name", "seeds", "horizon", "discount", "checkpoints", "trace", "problem", "learner"];
    match key {
        "T" => Some("horizon"),
        "lambda" => Some("discount"),
        _ => names.into_iter().find(|&name| name == key),
    }
}

impl Spec {
    /// `settings` are the `KEY=VALUE` of `--set`.
    pub fn read(source: &SpecSource, settings: &[String]) -> Result<Self> {
        let (document, overrides) = (source.parse()?, Overrides::parse(settings, top_level)?);
        let cursor = GridCursor::new(&overrides);
        let top = Table::open(&cursor, "", &document)?;
        let spec = top.read(|top| Self::read_top(top, source, &overrides))?;
        overrides.finish()?;
        Ok(spec)
    }

    fn read_top(top: &mut Table, source: &SpecSource, overrides: &Overrides) -> Result<Self> {
        let name = single(top, "name", parse::name)?.unwrap_or_else(|| source.stem.clone());
        let (seeds, checkpoints, trace) =
            (top.node("seeds"), top.node("checkpoints"), top.node("trace"));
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
        let learners = learners.ok_or_else(|| absent("learner", "`kind = \"sogd\"`"))?;
        let read_learner =
            |table: &mut Table| Algorithm::read_kind(table.kind(Algorithm::KINDS, None)?, table);
        let read_horizons =
            |node| distinct(node, "horizon", MAX_HORIZONS, parse::whole(1..=MAX_HORIZON));
        let spec = Self {
            name,
            folder: source.folder.clone(),
            seeds: seeds.map_or(Ok(SeedSet::first(1)), |node| SeedSet::read("seeds", node))?,
            horizons: horizon.map_or(Ok(Vec::new()), read_horizons)?,
            discounts: Discounts::read(top, discount)?,
            checkpoints: Checkpoints::read(checkpoints)?,
            trace: Trace::read(top, trace)?,
            problems: Labelled::sweep(overrides, "problem", problems, MAX_PROBLEMS, Problem::read)?,
            learners: Labelled::sweep(overrides, "learner", learners, MAX_LEARNERS, read_learner)?,
            places: Places {
                seeds: place(seeds),
                horizon: place(horizon),
                discount: place(discount),
                checkpoints: place(checkpoints.or(discount)),
            },
        };
        let is_endless =
            |problem: &&Labelled<Problem>| matches!(problem.value.stream, Stream::Synthetic(_));
        if let Some(problem) = spec.problems.iter().find(is_endless).filter(|_| horizon.is_none()) {
            let fix = "add `horizon = 10000` at the top of the file, above every table";
            return Err(problem.place.error("a synthetic stream needs a `horizon`", fix));
        }
        Ok(spec)
    }
}

/// The value of a key that cannot be swept.
fn single<T>(table: &mut Table, key: &'static str, parse: impl Parse<T>) -> Result<Option<T>> {
    table.node(key).map(|node| parse(key, node)).transpose()
}

/// One value or a list of at most `limit`, in rising order. A repeat would count twice.
fn distinct<T: PartialOrd>(
    node: &Node,
    key: &str,
    limit: usize,
    parse: impl Parse<T>,
) -> Result<Vec<T>> {
    if matches!(&node.value, Value::List(items) if items.len() > limit) {
        let cause = format!("`{key}` has more than {} values", crate::base::text::grouped(limit));
        return Err(node.place.error(cause, "shorten the list"));
    }
    let items = node.items()?.iter().map(|item| Ok((parse(key, item)?, &item.place)));
    let mut items: Vec<_> = items.collect::<Result<_>>()?;
    items.sort_by(|a, b| a.0.partial_cmp(&b.0).expect("no parser lets NaN through"));
    match items.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(pair[1].1.error(format!("`{key}` has this value twice"), "remove one")),
        None => Ok(items.into_iter().map(|(value, _)| value).collect()),
    }
}
