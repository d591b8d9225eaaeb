//! All that makes rounds: domains, losses, streams and data files.

pub mod block;
pub mod data;
pub mod domain;
pub mod loss;
pub mod stream;
