//! The result sheets.

pub mod experiment;
mod kit;
