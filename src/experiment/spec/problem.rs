//! One point of a `[[problem]]` table, before its horizon and its data are known.

use crate::base::error::Result;
use crate::base::settings::{Table, parse};
use crate::problem::GRADIENT_BOUNDS;
use crate::problem::domain::Domain;
use crate::problem::loss::{Loss, Task};
use crate::problem::stream::Stream;

pub const MAX_DIM: usize = 100_000_000;

#[derive(Clone, Debug)]
pub struct ProblemSpec {
    pub loss: Loss,
    pub domain: Domain,
    pub stream: Stream,
    /// Only a file may leave it out.
    pub dim: Option<usize>,
    pub gradient_bound: Option<f64>,
    pub has_comparator: bool,
    pub tolerance: f64,
}

impl ProblemSpec {
    pub(super) fn read(table: &mut Table) -> Result<Self> {
        let dim = table.optional("dim", parse::whole(1..=MAX_DIM as u64))?.map(|dim| dim as usize);
        let problem = Self {
            loss: table.nested("loss", Loss::KINDS, None, Loss::read_kind)?,
            domain: table.nested("domain", Domain::KINDS, Some("ball"), Domain::read_kind)?,
            stream: table.nested("stream", Stream::kinds(), None, Stream::read_kind)?,
            dim,
            gradient_bound: table.optional("gradient_bound", parse::number(GRADIENT_BOUNDS))?,
            has_comparator: table.or("comparator", "exact", parse::one_of(&["exact", "none"]))?
                == "exact",
            tolerance: table.or("tolerance", 1e-9, parse::number(1e-12..=0.1))?,
        };
        if problem.loss.task() == Task::Portfolio && !matches!(problem.domain, Domain::Simplex(_)) {
            let cause = format!("`{}` is defined on the simplex only", problem.loss.kind());
            return Err(table.error("domain", cause, "set `domain = \"simplex\"`"));
        }
        if let Stream::Synthetic(stream) = &problem.stream {
            let dim = dim.ok_or_else(|| table.missing("dim", "16"))?;
            if dim < stream.motion.least_dim() {
                let cause =
                    format!("`{}` has no room to move in {dim} dimension", stream.motion.kind());
                return Err(table.error(
                    "dim",
                    cause,
                    format!("use at least {}", stream.motion.least_dim()),
                ));
            }
        }
        Ok(problem)
    }
}
