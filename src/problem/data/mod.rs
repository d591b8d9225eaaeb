//! Data files as people have them, turned into rounds.
//!
//! ```text
//! bytes ──► table ──► selection ──► dataset
//!        delimited     columns       prices, scale,
//!        libsvm        classes       intercept
//!        columnar
//! ```
//!
//! A reader only records what each cell holds. Whether a cell is at fault depends on the columns
//! and the horizon that a problem asks for, so that is decided later.

mod cell;
mod classes;
mod columnar;
mod dataset;
mod delimited;
mod dialect;
mod files;
mod input;
mod libsvm;
mod options;
mod raw_table;
mod select;

pub use dataset::Dataset;
pub use files::DataFiles;
pub use options::FileStream;
