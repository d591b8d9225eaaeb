//! The tables `curve`, `intervals` and `final`.

mod curve;
mod folders;
mod intervals;
mod replay;
mod special_cases;
