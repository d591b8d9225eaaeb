//! The points of a grid, each with a label made of its own keys alone.

use std::collections::{BTreeMap, HashSet};

use crate::base::error::Result;
use crate::base::settings::{
    GridCursor, GridPoint, Keys, Node, Overrides, Place, Scalar, Table, parse,
};
use crate::base::text::quoted;

#[derive(Clone, Debug)]
pub struct Labelled<T> {
    pub value: T,
    pub label: String,
    pub keys: Keys,
    pub place: Place,
}

/// The keys that a label gives by their value alone.
const KINDS: [&str; 4] = ["kind", "loss", "domain", "stream"];

impl<T> Labelled<T> {
    /// Every point of the `[[name]]` `tables`.
    pub(super) fn sweep(
        overrides: &Overrides,
        name: &str,
        tables: &[Node],
        limit: usize,
        read: impl Fn(&mut Table) -> Result<T>,
    ) -> Result<Vec<Self>> {
        let read_named =
            |table: &mut Table| Ok((table.optional("name", parse::name)?, read(table)?));
        let points = GridCursor::sweep(overrides, name, tables, limit, read_named)?;
        let points: Vec<_> = points.into_iter().map(Self::new).collect();
        let (mut labels, mut identities) = (HashSet::new(), HashSet::<BTreeMap<_, _>>::new());
        match points
            .iter()
            .find(|p| !labels.insert(&p.label) || !identities.insert(p.keys.identity()))
        {
            Some(repeat) => {
                let cause = format!("the grid has the {name} {} twice", quoted(&repeat.label));
                Err(repeat.place.error(cause, "remove one, or give each its own `name`"))
            }
            None => Ok(points),
        }
    }

    /// `signals linear ball switching dim=16 period=512`, or just the name where nothing is swept.
    fn new(point: GridPoint<(Option<String>, T)>) -> Self {
        let GridPoint { value: (name, value), keys, is_swept, place } = point;
        let mut words: Vec<_> = name.into_iter().collect();
        if is_swept || words.is_empty() {
            words.extend(KINDS.iter().filter_map(|kind| keys.get(kind)).map(Scalar::identity));
            let others = keys.chosen().filter(|(path, _)| *path != "name" && !KINDS.contains(path));
            words.extend(others.map(|(path, value)| {
                let below_kind = path.split_once('.').filter(|(table, _)| KINDS.contains(table));
                format!("{}={}", below_kind.map_or(path, |(_, key)| key), value.identity())
            }));
        }
        Self { value, label: words.join(" "), keys, place }
    }
}
