//! The built program, used as people and scripts use it.

mod commands;
#[path = "../common/mod.rs"]
mod common;
mod experiments;
mod report;
mod saving;
mod studies;
