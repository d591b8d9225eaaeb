//! The product as users meet it. One binary, since each more would cost a link of its own.

mod audit;
mod bits;
mod clusters;
mod commands;
mod comparators;
mod data_forms;
mod data_memory;
mod data_refusals;
mod data_warnings;
mod docs;
mod engine;
mod experiment_file;
mod extending;
mod faults;
mod fuzz;
mod harness;
mod layout;
mod learners;
mod library;
mod measures;
mod outside;
mod plain;
mod report;
mod resume;
mod stored_formats;
mod streams;
