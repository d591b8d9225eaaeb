//! Runs an experiment, and plays the same rounds again with the plain learners.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use ndarray::{Array2, ArrayViewMut2};
use sogd::{CustomLearner, Experiment, Feedback, Instances, LearnerError, Results};

use crate::harness::{Row, rng, rows_of};
use crate::plain::{self, Domain, LOSSES, Round, Setting, Vector};

const STEP: f64 = 0.3;

/// Two share a chain, and one is a player for each discount.
const LEARNERS: &str = r#"discount = [0.9, 1]
learner = [
    { kind = "sogd", tau = [5, 20], z = 0.05, baseline = "fixed-share" },
    { kind = ["ogd", "saol"] },
]"#;

/// With the outside learner.
pub const PLAYERS: usize = 6;

type RoundsBySeed = BTreeMap<u64, Vec<Round>>;

/// OGD from outside, which also writes down the rounds.
pub struct Witness {
    instances: Instances,
    w: Array2<f64>,
    loss: &'static str,
    seen: Arc<Mutex<RoundsBySeed>>,
}

impl CustomLearner for Witness {
    fn decide(&mut self, mut decisions: ArrayViewMut2<f64>) -> Result<(), LearnerError> {
        decisions.assign(&self.w);
        Ok(())
    }

    fn update(&mut self, round: &Feedback) -> Result<(), LearnerError> {
        for (i, &seed) in self.instances.seeds().iter().enumerate() {
            let (a, y) = (round.features().row(i).to_owned(), round.target().map_or(0.0, |y| y[i]));
            let f = Round { loss: self.loss, a, y };
            self.seen.lock().unwrap().entry(seed).or_default().push(f);
        }
        self.w.scaled_add(-STEP, &round.gradient());
        self.instances.project(self.w.view_mut());
        Ok(())
    }
}

/// `spec` with that learner, under the name `mine`.
pub fn witnessed(spec: &str, loss: &'static str) -> (Experiment, Arc<Mutex<RoundsBySeed>>) {
    let seen = Arc::new(Mutex::default());
    let kept = seen.clone();
    let make = move |instances: &Instances| {
        Ok(Witness {
            instances: instances.clone(),
            w: instances.centre(),
            loss,
            seen: kept.clone(),
        })
    };
    (Experiment::from_toml(spec).learner("mine", make), seen)
}

pub fn rows(results: &Results, table: &str) -> Vec<Row> {
    results.table(table).unwrap().iter().flat_map(rows_of).collect()
}

/// Every loss on every domain. The dimensions take turns.
pub fn every_problem(dims: &[usize]) -> Vec<(&'static str, Domain)> {
    let of_loss = |(turn, loss)| {
        let domains = Domain::all(loss, 0).zip(dims.iter().cycle().skip(turn));
        domains.map(move |(domain, &dim)| (loss, Domain { dim, ..domain }))
    };
    LOSSES.into_iter().enumerate().flat_map(of_loss).collect()
}

pub struct Replay {
    pub domain: Domain,
    pub results: Results,
    pub rounds: RoundsBySeed,
}

impl Replay {
    /// Without a synthetic `stream`, each seed shuffles a data set.
    pub fn new(
        loss: &'static str,
        domain: Domain,
        horizon: usize,
        stream: Option<&str>,
        top: &str,
    ) -> Self {
        let (dim, problem) = (domain.dim, domain.problem(loss));
        let spec =
            format!("{top}\nT = {horizon}\nproblem = {{ dim = {dim}, {problem} }}\n{LEARNERS}");
        let (experiment, seen) = witnessed(&spec, loss);
        let experiment = match stream {
            Some(stream) => experiment.set("problem.stream", stream),
            None => {
                let rounds = plain::draw(&mut rng(dim as u64), loss, dim, horizon);
                let features = Array2::from_shape_fn((horizon, dim), |(t, j)| rounds[t].a[j]);
                let targets = Vector::from_iter(rounds.iter().map(|f| f.y));
                experiment.data("d.csv", features.view(), Some(targets.view())).set("shuffle", true)
            }
        };
        let results = experiment.threads(1).run_in_memory().unwrap();
        Self { domain, results, rounds: seen.lock().unwrap().clone() }
    }

    /// Gives `check` each player's rows of a table, the rounds, and the decisions up to round T + 1.
    pub fn each_player(&self, table: &str, mut check: impl FnMut(&[Row], &[Round], &[Vector])) {
        let mut players = BTreeMap::<_, Vec<_>>::new();
        for row in rows(&self.results, table) {
            let player = format!("{} {:?}", row.text("learner"), row.optional("discount"));
            players.entry((row.number("seed") as u64, player)).or_default().push(row);
        }
        assert_eq!(players.len(), PLAYERS * self.rounds.len());
        for ((seed, _), rows) in players {
            let (rounds, g) = (&self.rounds[&seed], rows[0].number("gradient_bound"));
            let mut learner = match rows[0].text("algorithm") {
                "rust" => Box::new(plain::Ogd::new(self.domain, STEP)),
                _ => Setting { domain: self.domain, horizon: rounds.len(), g }.learner(&rows[0]),
            };
            let mut decisions = vec![learner.decision()];
            for f in rounds {
                learner.update(f);
                decisions.push(learner.decision());
            }
            check(&rows, rounds, &decisions);
        }
    }
}

/// `None` stands for a null.
#[track_caller]
pub fn assert_column(row: &Row, column: &str, expected: Option<f64>) {
    let is_close = match (row.optional(column), expected) {
        (Some(found), Some(expected)) => (found - expected).abs() <= 1e-7 * (1.0 + expected.abs()),
        (found, expected) => found == expected,
    };
    assert!(is_close, "`{column}` is {:?}, not {expected:?}, at {}", row.0[column], row.place());
}
