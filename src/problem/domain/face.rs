//! A flat face of a domain, for the comparator's active-set method.

/// The points whose `free` coordinates lie within their bounds, while the others stay as they are.
/// ⟨normal, w⟩ may rise by `room`, and must stay as it is if that is zero.
pub struct Face {
    /// In rising order.
    pub free: Vec<FreeCoordinate>,
    pub room: f64,
}

#[derive(PartialEq)]
pub struct FreeCoordinate {
    pub index: usize,
    pub bounds: [f64; 2],
    /// Its entry of the normal.
    pub normal: f64,
}

impl Face {
    /// `coordinate` gives the bounds and the normal's entry, for a coordinate that is free.
    pub(super) fn new(
        [w, gradient]: [&[f64]; 2],
        room: f64,
        coordinate: impl Fn(f64, f64) -> Option<([f64; 2], f64)>,
    ) -> Self {
        let free = w.iter().zip(gradient).enumerate().filter_map(|(index, (&w, &slope))| {
            coordinate(w, slope).map(|(bounds, normal)| FreeCoordinate { index, bounds, normal })
        });
        Self { free: free.collect(), room }
    }

    /// Whether `other` allows no direction that this one does not.
    pub fn contains(&self, other: &Self) -> bool {
        let mut own = self.free.iter();
        (self.room > 0.0 || other.room == 0.0)
            && other.free.iter().all(|free| own.any(|own| own == free))
    }
}
