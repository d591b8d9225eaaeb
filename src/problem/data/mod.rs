//! Data files as people have them, turned into rounds.
//!
//! ```text
//! bytes ──► RawTable ──► Selection ──► Dataset
//!        delimited     select        classes, prices,
//!        libsvm                      scale, intercept
//!        columnar
//! ```
//!
//! A reader only records what each cell holds. Whether a cell is at fault depends on the columns
//! and the horizon that a problem asks for, so that is decided later.

mod cell;
mod classes;
mod column;
mod columnar;
mod dataset;
mod dates;
mod delimited;
mod dialect;
mod files;
mod format_1;
mod input;
mod input_file;
mod libsvm;
mod memory;
mod options;
mod parquet_types;
mod parts;
mod plausibility;
mod raw_table;
mod select;
mod vowpal_wabbit;

pub use dataset::Dataset;
pub use files::DataFiles;
pub use options::FileStream;
