//! Charts as SVG, laid out for one column of a paper. Nothing here knows what regret is.
//!
//! Lengths are in printer's points at that size. `maud` writes the elements, and escapes all text.

mod axis;
mod canvas;
mod dots;
mod heat;
mod legend;
mod lines;
mod pen;

pub use axis::Axis;
pub use canvas::Titles;
pub use dots::DotChart;
pub use heat::HeatMap;
pub use lines::{DataPoint, LineChart, Series};
pub use pen::{MAX_PENS, Pen, pens};
