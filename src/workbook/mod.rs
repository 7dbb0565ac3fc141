//! The only place that knows cells: schema, reading, templates, report sheets and grafting.

mod examples;
mod graft;
mod read;
mod report;
mod save;
mod schema;
mod template;

pub use examples::{EXAMPLES, example};
pub use read::{FileKind, Input, InputErrors, Source, read_bytes, read_groups, read_study};
pub use report::Results;
pub use save::{Destination, Request, SaveError, Saved, is_same_file, save_anova, save_results};
pub use schema::settings::describe_settings;
pub use template::{imported_workbook, template};
