//! The result sheets.

mod kit;
