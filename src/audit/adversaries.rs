//! Adversaries that see a learner's decision in the unit disc, then choose a unit gradient.

/// A decision or a gradient in the plane.
pub type Vector2 = [f64; 2];

#[derive(Clone, Copy, Debug)]
pub enum Adversary {
    /// Points the gradient along the decision, which gives the greatest loss in that round.
    Contrarian,
    /// Points the gradient at right angles to the decision, so that the learner always lags.
    Circling,
    /// Keeps one gradient until the learner has moved this far against it, and then reverses it.
    BaitAndSwitch(f64),
    /// Reverses the gradient once the learner has spent so many rounds at least halfway there.
    Patient(u64),
}

impl Adversary {
    /// The adversaries for a learner that is meant for windows of about this length.
    pub fn all(window: f64) -> [Self; 6] {
        let patience = |windows: f64| Self::Patient((windows * window) as u64);
        [
            Self::Contrarian,
            Self::Circling,
            Self::BaitAndSwitch(0.1),
            Self::BaitAndSwitch(0.95),
            patience(0.5),
            patience(4.0),
        ]
    }

    /// A function that answers each decision in turn with a gradient.
    pub fn start(self) -> impl FnMut(Vector2) -> Vector2 {
        let (mut bait, mut settled) = ([1.0, 0.0], 0);
        move |w| {
            let size = dot(w, w).sqrt();
            let along = if size > 1e-100 { w.map(|x| x / size) } else { bait };
            let (depth, patience) = match self {
                Self::Contrarian => return along,
                Self::Circling => return [-along[1], along[0]],
                Self::BaitAndSwitch(depth) => (depth, 0),
                Self::Patient(rounds) => (0.5, rounds),
            };
            settled += u64::from(dot(bait, w) <= -depth);
            if settled > patience {
                (bait, settled) = (bait.map(|x| -x), 0);
            }
            bait
        }
    }
}

pub fn dot(a: Vector2, b: Vector2) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}
