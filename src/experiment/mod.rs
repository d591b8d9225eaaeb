//! From an experiment file to its cases, parts and shards.

pub mod plan;
pub mod spec;
